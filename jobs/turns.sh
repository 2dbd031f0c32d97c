# shellcheck shell=bash disable=SC2154  # the parts share their variables
# Part of common.sh: the tasks of an array take turns at a folder. A link is the lock, as it is one
# on any file system.

turn=''

# One that has not been touched for a minute was left by a task that was killed.
is_stale() {
    [[ -n $(find "$1" -mmin +1 2>/dev/null) ]]
}

# Two tasks may find the same link stale, and the slower would remove the one that the faster has made
# since. So they take a second lock, and look again under it.
break_stale_turn() {
    if ln -s "$job" "$turn.breaking" 2>/dev/null; then
        if is_stale "$turn"; then rm -f -- "$turn"; fi
        rm -f -- "$turn.breaking"
    elif is_stale "$turn.breaking"; then
        rm -f -- "$turn.breaking"
    fi
}

# take_turn FOLDER: waits until it is this task's.
take_turn() {
    turn=$1/.turn
    until ln -s "$job" "$turn" 2>/dev/null; do
        [[ -L $turn || -w $1 ]] || refuse "Cannot write in $1"
        if is_stale "$turn"; then break_stale_turn; fi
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
