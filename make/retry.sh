#!/bin/sh
# retry.sh COMMAND...: runs a job again if it dies of a signal, as a pre-empted one does. A job that
# fails by itself is not repeated, and neither is one that was stopped together with make.
trap 'exit 130' INT
trap 'exit 143' TERM
for attempt in 1 2 3 4 5; do
    "$@"
    status=$?
    [ "$status" -gt 128 ] || break
    echo "make: a job was killed (status $status, attempt $attempt of 5)" >&2
done
exit "$status"
