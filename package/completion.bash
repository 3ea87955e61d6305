# Bash completion for repnn. Commands, flags and their choices come from --help.
_repnn() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]} help choices
    if [ "$COMP_CWORD" -eq 1 ]; then
        choices=$("$1" --help | awk '/^Commands/, /^$/ { if (/^  /) print $1 }')
    else
        help=$("$1" "${COMP_WORDS[1]}" --help 2> /dev/null)
        if [[ $word == -* ]]; then
            choices=$(grep -oE '^  (-., )?--[a-z-]+' <<< "$help" | grep -oE -- '--[a-z-]+')
        elif [[ $before =~ ^--[a-z-]+$ ]]; then
            choices=$(tr -s ' \n' ' ' <<< "$help" |
                sed -nE "s/.* $before NAME ([a-z0-9, -]+ or [a-z0-9-]+): .*/\1/p" | sed 's/,//g; s/ or / /')
        elif [[ ${COMP_WORDS[1]} == gen-data && $word != */* && -z $(compgen -f -- "$word") ]]; then
            choices=$(sed -n '/^Shipped/,/^$/s/^  //p' <<< "$help" | tr -d ,)
        elif [[ ${COMP_WORDS[1]} == plot-prep && $COMP_CWORD -eq 2 ]]; then
            choices=$(awk '/^Views/, /^$/ { if (/^  [a-z]/) print $1 }' <<< "$help")
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _repnn repnn
