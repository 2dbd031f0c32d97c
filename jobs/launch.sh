# shellcheck shell=bash disable=SC2034,SC2154  # the parts share their variables
# Part of common.sh: starting the ranks, and passing signals on to them.

# SLURM's signals reach only this shell, and may come at any time.
child='' signalled=false terminated=false
under_nohup=$(trap -p HUP)
pass_on() {
    [[ -z $child ]] || kill "-$1" "$child" 2>/dev/null || true
}
if ! $checking; then
    trap 'signalled=true; pass_on USR1' USR1
    trap 'signalled=true terminated=true; pass_on USR1' TERM INT HUP
    trap 'pass_on USR2' USR2
fi

log() {
    if in_job; then printf '%s  [%(%F %T)T]\n' "$*" -1; else echo "$*"; fi
}

refuse() {
    log "$*" >&2
    exit 2
}

# Sets the array `launcher` to start $1 ranks, on as few nodes as hold them.
launcher_for() {
    read -ra launcher <<<"$ETDBEAM_LAUNCHER"
    if [[ ${launcher[0]} == *srun ]]; then
        # With SLURM 22.05 and PMIx 4.2, the default barrier in MPI_Init does not wait for other
        # nodes, and a message that reaches a slow rank too soon crashes it.
        export SLURM_PMIX_FENCE=${SLURM_PMIX_FENCE:-ring}
        (($1 >= ranks)) || launcher+=(--nodes "$(nodes_for "$1")")
    elif [[ -t 0 || -n $under_nohup ]]; then
        # On Ctrl-C or a hang-up mpirun would kill the ranks, so it is kept from the terminal.
        launcher=(setsid "${launcher[@]}")
    fi
    launcher+=(-n "$1")
}

# Lustre puts a file on one target, unless its folder says otherwise. Files pass on to all targets
# as they grow, where Lustre can do that. A folder that exists keeps what its owner has chosen.
make_striped_folder() {
    [[ ! -e $1 ]] && command -v lfs >/dev/null && mkdir -p -- "$1" 2>/dev/null || return 0
    lfs setstripe -E 256M -c 1 -E -1 -c -1 "$1" 2>/dev/null || lfs setstripe -c -1 "$1" 2>/dev/null ||
        true # it is not on Lustre
}

# The shell runs traps only between commands, so it waits on a background job.
run_and_wait() {
    local status=0 waiting=true
    "$@" &
    child=$!
    ! $signalled || pass_on USR1
    while $waiting; do
        kill -0 "$child" 2>/dev/null || waiting=false
        status=0
        wait "$child" || status=$?
    done
    child=''
    return "$status"
}

last_launch_in() {
    tail -n 1 "$1/launches.csv" 2>/dev/null || true
}

# run_in FOLDER: the id of its run, or "unnamed" for one of an earlier release, or "none".
run_in() {
    if [[ -e $1/identity.txt ]]; then
        sed -n 's/^run //p' "$1/identity.txt"
    elif compgen -G "$(printf %q "$1")/*" >/dev/null; then
        echo unnamed
    else
        echo none
    fi
}

# as_submitted NAME TEXT: submit.sh's check keeps the text, and the job gets that. Prints nothing for
# a job that plain sbatch has submitted.
as_submitted() {
    [[ -n $kept ]] || return 0
    if ${ETDBEAM_CHECKING:-false}; then echo "$2" >"$kept/$1.submitted"; fi
    cat "$kept/$1.submitted" 2>/dev/null || true
}

# launch RANKS OPTION...: returns etdbeam's exit code. Sets `record` to the row that the launch has
# added to its folder's history, if any.
launch() {
    local count=$1 status=0 answers folder beam channel before mark replaces
    shift
    if ((${#settled[@]} == 0)); then # a script that passes the user's options itself
        find_program
        ((${SLURM_RESTART_COUNT:-0} == 0)) || set -- "$@" -overwrite false -resume true
    fi
    [[ -z $kept || -e $kept/options.txt ]] ||
        refuse "$kept has been removed from under the job; submit it again with -resume"
    record=''
    answers=$(setting output_dir,beam_file,channel,dry_run,check,help,version "$@") || return
    { IFS= read -r folder; IFS= read -r beam; IFS= read -r channel; answers=$(cat); } <<<"$answers"
    [[ $folder == /* ]] || folder=./$folder
    [[ -z $beam || -z $kept ]] || watch_beam "$beam"
    if [[ -n $channel && -n $kept ]] && channel=$(settled_channel "$channel"); then
        set -- "$@" -channel "$channel"
    fi
    mark=$(cksum <<<"$folder" | cut -d' ' -f1)
    replaces=$(as_submitted "run-$mark" "$(run_in "$folder")")
    if $checking; then
        alone "${settled[@]}" "$@" -check >/dev/null
        return
    fi
    [[ $answers == *true* ]] || make_striped_folder "$folder"
    before=$(last_launch_in "$folder")
    launcher_for "$count"
    ! $signalled || return 75
    ETDBEAM_JOB_TOKEN=$token ETDBEAM_JOB_ALLOCATION=$allocation ETDBEAM_JOB_SET=$set_id ETDBEAM_JOB_TASKS=$count \
        ETDBEAM_JOB_MEMORY=${kept:+$kept/$task-$mark.run} ETDBEAM_JOB_REPLACES=$replaces \
        ETDBEAM_DEFAULTS="${ETDBEAM_DEFAULTS:-} $(wall_limit_option)" \
        run_and_wait "${launcher[@]}" "$ETDBEAM" "${settled[@]}" "$@" || status=$?
    [[ $(last_launch_in "$folder") == "$before" ]] || record=$(last_launch_in "$folder")
    # A launcher may kill the slower ranks once the first has left with 75, and report that. And a
    # signal kills ranks that are only being started, before they have written anything.
    if [[ $record == *,stopped ]] || { $signalled && [[ -z $record ]] && ((status > 128)); }; then
        status=75
    fi
    return "$status"
}
