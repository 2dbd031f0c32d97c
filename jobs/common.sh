# shellcheck shell=bash
# What the job scripts share. They set ETDBEAM_JOBS to this folder first.

# Outside SLURM the scripts run here, on all cores.
[[ -n ${SLURM_JOB_ID:-} ]] || : "${ETDBEAM_LAUNCHER:=mpirun}"

set +u # module systems read unset variables
# shellcheck source=jobs/site.sh
source "${ETDBEAM_SITE:-$ETDBEAM_JOBS/site.sh}"
set -u

for candidate in "$ETDBEAM_JOBS/../build/etdbeam" "$ETDBEAM_JOBS/../../../bin/etdbeam"; do
    [[ -n ${ETDBEAM:-} || ! -x $candidate ]] || ETDBEAM=$candidate
done
if ! ETDBEAM=$(command -v "${ETDBEAM:-etdbeam}"); then
    echo "Cannot find etdbeam; build it, or set ETDBEAM in site.sh" >&2
    exit 2
fi

if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Cores, not hardware threads, and no more than this process may use.
count_cores() {
    local cores
    cores=$(lscpu -p=core,socket | grep -v '^#' | sort -u | wc -l)
    echo $((cores > 0 && cores < $(nproc) ? cores : $(nproc)))
}
# shellcheck disable=SC2034  # for the scripts that source this one
ranks=${ETDBEAM_RANKS:-${SLURM_NTASKS:-$(count_cores)}}

# Options that anything the user gives, on the command line or in a file, overrules, as does a
# checkpoint.
defaults() {
    export ETDBEAM_DEFAULTS="$* ${ETDBEAM_DEFAULTS:-}"
}

# flag_is_on PATTERN ARGUMENT...: as etdbeam reads it, so the last mention counts, and may say false.
flag_is_on() {
    local argument previous='' on=false flag="^--?($1)([=:].*)?$" no='(false|no|off|0)$'
    for argument in "${@:2}"; do
        argument=${argument,,}
        if [[ $argument =~ $flag ]]; then
            [[ $argument =~ [=:]$no ]] && on=false || on=true
        elif [[ $previous =~ $flag && $argument =~ ^$no ]]; then
            on=false
        fi
        previous=$argument
    done
    $on
}

# value_of NAME DEFAULT ARGUMENT...: what the user gave for an option that a sweep varies.
value_of() {
    local value=$2 previous='' argument
    for argument in "${@:3}"; do
        [[ ! $previous =~ ^--?$1$ ]] || value=$argument
        [[ ! $argument =~ ^--?$1= ]] || value=${argument#*=}
        previous=$argument
    done
    printf '%s\n' "$value"
}

# Sets the array `launcher` to start $1 ranks, on as few nodes as hold them.
launcher_for() {
    read -ra launcher <<<"$ETDBEAM_LAUNCHER"
    if [[ ${launcher[0]} == *srun ]]; then
        local per_node=$(((ranks + SLURM_JOB_NUM_NODES - 1) / SLURM_JOB_NUM_NODES))
        launcher+=(--nodes $((($1 + per_node - 1) / per_node)))
    fi
    launcher+=(-n "$1")
}

# about_job FORMAT: nothing outside SLURM. The id of an array's last task would select all its tasks.
about_job() {
    local job=${SLURM_JOB_ID:-}
    [[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
    [[ -z $job ]] || squeue --noheader --jobs "$job" --format "$1" || true
}

# The job's time left, as an option for etdbeam. Nothing if there is no limit.
wall_limit_option() {
    local left
    left=$(about_job %L)
    [[ ! $left =~ ^[0-9][0-9:-]*$ ]] || echo "-wall_limit $left"
}

# launch RANKS OPTION...: runs etdbeam, and returns its exit code. SLURM's warning reaches only this
# shell, which runs traps only between commands; so it waits on a background job and passes the
# signal on. Sets `warned`. A job that was requeued, as after pre-emption, resumes.
launch() {
    local child='' status=0 waiting=true
    ((${SLURM_RESTART_COUNT:-0} == 0)) || set -- "$@" -overwrite false -resume true
    warned=false
    trap 'warned=true; kill -USR1 "$child" 2>/dev/null || true' USR1
    trap 'kill -USR1 "$child" 2>/dev/null || true' TERM INT HUP
    launcher_for "$1"
    PETSC_OPTIONS="$(wall_limit_option) ${PETSC_OPTIONS:-}" "${launcher[@]}" "$ETDBEAM" "${@:2}" &
    child=$!
    ! $warned || kill -USR1 "$child"
    while $waiting; do
        kill -0 "$child" 2>/dev/null || waiting=false
        status=0
        wait "$child" || status=$?
    done
    return "$status"
}

# scaling_sweep KIND PARTICLES OPTION...: 1, 2, 4, ... ranks up to all, several rounds over, so that
# noise hits all counts alike. A weak sweep has PARTICLES on each rank.
scaling_sweep() {
    local kind=$1 particles folder round count counts=() total run
    particles=$(LC_ALL=C printf '%.0f' "$(value_of particles "${@:2}")")
    shift 2
    folder=$(value_of output_dir "scaling-${SLURM_JOB_ID:-local}" "$@")
    for ((count = 1; count < ranks; count *= 2)); do counts+=("$count"); done
    defaults -scheme polar4 -dt 1 -t_end 4 -snapshot_every -1 -progress none
    for ((round = 1; round <= ${ETDBEAM_ROUNDS:-3}; round++)); do
        for count in "${counts[@]}" "$ranks"; do
            run=$folder/$kind/ranks_${count}_round_$round
            total=$particles
            [[ $kind == strong ]] || total=$((particles * count))
            launch "$count" "$@" -particles "$total" -output_dir "$run"
            rm -f -- "$run"/checkpoints/step_*.h5 # written only to be timed
        done
    done
    printf 'For the report, run: python3 %q %q\n' "$ETDBEAM_JOBS/../bench/scaling_report.py" "$folder"
}
