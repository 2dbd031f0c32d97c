# shellcheck shell=bash disable=SC2154  # the parts share their variables
# Part of common.sh: asking SLURM about the job, and having it requeued.

in_job() {
    [[ -n ${SLURM_JOB_ID:-} ]]
}

# A busy controller lets requests time out.
patiently() {
    local pause
    for pause in 1 2 4 8 16; do
        "$@" && return
        sleep "$pause"
    done
    "$@"
}

# The id of an array's last task would select all its tasks.
task_id() {
    echo "${SLURM_ARRAY_JOB_ID:-$SLURM_JOB_ID}${SLURM_ARRAY_TASK_ID:+_$SLURM_ARRAY_TASK_ID}"
}

# about_job FORMAT: nothing outside SLURM, or if it does not answer.
about_job() {
    ! in_job || patiently squeue --noheader --jobs "$(task_id)" --format "$1" || true
}

# The job's time left, as an option for etdbeam. Nothing if there is no limit.
wall_limit_option() {
    local left
    left=$(about_job %L)
    if [[ $left =~ ^[0-9][0-9:-]*$ ]]; then
        echo "-wall_limit $left"
    elif [[ -z $left ]] && in_job; then
        log "SLURM does not tell the time left, so only its warning signal will stop the run" >&2
    fi
}

# A line for each node, from SLURM's short form, such as 2,1(x2).
tasks_on_nodes() {
    tr , '\n' <<<"$SLURM_TASKS_PER_NODE" | awk -F '[(x)]+' '{ do print $1; while (--$2 > 0) }'
}

nodes_for() {
    tasks_on_nodes | awk -v left="$1" 'left > 0 { left -= $1; nodes++ } END { print nodes }'
}

was_preempted() {
    patiently scontrol show job "$(task_id)" | grep -E ' PreemptTime=[0-9]' >/dev/null
}

# Counts the allocations in a row that have left the run where it was.
stop_if_stuck() {
    local count=0 file=$kept/$task.stuck
    [[ ! -s $file ]] || count=$(<"$file")
    # The columns are first_time and last_time.
    if awk -F, '{ exit !($10 > $9 && $12 == "stopped") }' <<<"$record"; then count=0; else count=$((count + 1)); fi
    [[ ! -d $kept ]] || echo "$count" >"$file"
    ((count >= 2)) || return 0
    log "The run has got nowhere in $count allocations, so the job stops: start-up and one step do" \
        "not fit in its time. Give more --time, -wall_limit or ranks, or a later --signal, and" \
        "submit it again with -resume" >&2
    exit 75
}

# requeue STATUS: has the job go on after a stop. Any other code is the end, or a real failure.
requeue() {
    local state
    in_job && { (($1 == 75)) || { $terminated && (($1 != 2)); }; } || exit "$1"
    # A job that was cancelled stays so, and one that SLURM is requeueing needs no help.
    state=$(about_job %T)
    [[ $state == RUNNING ]] || { [[ -z $state ]] && ! $terminated; } || exit "$1"
    was_preempted || stop_if_stuck
    if ((${SLURM_RESTART_COUNT:-0} >= ${ETDBEAM_MAX_REQUEUES:-1000})); then
        log "Requeued ${SLURM_RESTART_COUNT:-0} times; submit again with -resume and the -output_dir" >&2
        exit 75
    fi
    log "Requeueing job $(task_id)"
    patiently scontrol requeue "$(task_id)" || exit 75
    exit 0
}

# Before SLURM 24.05, a pre-empted job that ends within its grace time is not requeued.
requeue_if_preempted() {
    if in_job && (($1 != 2)) && was_preempted; then requeue "$1"; fi
    exit "$1"
}
