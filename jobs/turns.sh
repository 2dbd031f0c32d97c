# shellcheck shell=bash disable=SC2154  # the parts share their variables
# Part of common.sh: the tasks of an array take turns at a folder. A link is the lock, as it is one
# on any file system.

turn=''

# One that has not been touched for a minute was left by a task that was killed.
is_stale() {
    [[ -n $(find "$1" -mmin +1 2>/dev/null) ]]
}

# take_turn FOLDER: waits until it is this task's.
take_turn() {
    turn=$1/.turn
    until ln -s "$job" "$turn" 2>/dev/null; do
        [[ -L $turn || -w $1 ]] || refuse "Cannot write in $1"
        if is_stale "$turn"; then rm -f -- "$turn"; fi
        sleep 0.2
    done
}

# Call now and then within a long turn.
keep_turn() {
    touch -h "$turn"
}

end_turn() {
    rm -f -- "$turn"
}
