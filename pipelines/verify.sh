#!/bin/sh
# Usage: verify.sh PROFILE TABLE.tsv...; see verify.awk.
here=$(dirname "$0") profile=$1
shift
exec awk -v profile="$profile" -f "$here/protocol.awk" -f "$here/verify.awk" \
    "$here/protocols.tsv" "$here/claims.tsv" "$here/paper.tsv" "$@"
