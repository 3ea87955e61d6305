#!/bin/sh
# lock.sh FILE PID: waits until no other make on this host works in the tree, and claims it for PID.
# A claim ends with its process, so a kill leaves nothing to clear up.
set -u
lock=$1

# A process's start time tells it from a later one of the same number. A zombie has none.
identity() {
    sed 's/.*) //' "/proc/$1/stat" 2> /dev/null |
        awk -v name="$(uname -n) $1" '$1 != "Z" { print name, $20 }'
}

claim() {
    flock 9 || return 0
    owner=$(cat "$lock")
    other=$(echo "$owner" | cut -d' ' -f2)
    [ -n "$owner" ] && [ "$other" != "$1" ] && [ "$owner" = "$(identity "$other")" ] && return 1
    identity "$1" > "$lock"
}

touch "$lock" 2> /dev/null || exit 0 # nothing can be harmed in a tree that cannot be written
told=
until claim "$2" 9< "$lock"; do
    [ -n "$told" ] || echo "make: waiting for another make in this tree (process $other)" >&2
    told=yes
    sleep 0.5
done
