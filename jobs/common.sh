# shellcheck shell=bash
# What the job scripts share. A script sources this, and then calls, in this order:
#     defaults OPTION...       its own, which the user's options and a checkpoint overrule
#     settle "$@"              fixes the user's options and the program for the whole job
#     setting NAME             what the program makes of an option
#     launch RANKS OPTION...   runs the program; these options overrule the user's
# submit.sh runs a script with `checking` set, and `launch` then only checks.
set -euo pipefail
ETDBEAM_JOBS=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

checking=${ETDBEAM_CHECKING:-false}
$checking && unset "${!SLURM_JOB@}" "${!SLURM_ARRAY@}" SLURM_NTASKS SLURM_RESTART_COUNT
# shellcheck disable=SC2034  # for the names of folders
if $checking; then job=not-yet-submitted; else job=${SLURM_JOB_ID:-local}; fi

# shellcheck source=jobs/launch.sh
source "$ETDBEAM_JOBS/launch.sh"
# shellcheck source=jobs/slurm.sh
source "$ETDBEAM_JOBS/slurm.sh"
# shellcheck source=jobs/settle.sh
source "$ETDBEAM_JOBS/settle.sh"

# Outside SLURM the scripts run here, on all cores.
in_job || : "${ETDBEAM_LAUNCHER:=mpirun}"

set +u # module systems read unset variables
# shellcheck source=jobs/site.sh
source "${ETDBEAM_SITE:-$ETDBEAM_JOBS/site.sh}"
set -u

if ((EUID == 0)); then
    export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
fi

# Cores, not hardware threads, and no more than this process may use.
count_cores() {
    local cores
    cores=$(lscpu -p=core,socket | grep -v '^#' | sort -u | wc -l)
    echo $((cores > 0 && cores < $(nproc) ? cores : $(nproc)))
}

if [[ -n ${ETDBEAM_RANKS:-} ]]; then
    ranks=$ETDBEAM_RANKS
elif in_job; then
    ranks=${SLURM_NTASKS:-$(tasks_on_nodes | awk '{ sum += $1 } END { print sum }')}
    [[ -n ${SLURM_NTASKS:-} ]] ||
        log "No --ntasks was given, so the job has $ranks; submit.sh would ask for the script's own"
else
    ranks=$(count_cores)
fi

# scaling_sweep KIND PARTICLES OPTION...: 1, 2, 4, ... ranks up to all, several rounds over, so that
# noise hits all counts alike. A weak sweep has PARTICLES on each rank.
scaling_sweep() {
    local kind=$1 particles folder round count counts=() total run
    defaults -scheme polar4 -dt 1 -t_end 4 -snapshot_every -1 -progress none -particles "$2" \
        -output_dir "scaling-$job"
    settle "${@:3}"
    particles=$(setting particles)
    folder=$(setting output_dir)
    for ((count = 1; count < ranks; count *= 2)); do counts+=("$count"); done
    for ((round = 1; round <= ${ETDBEAM_ROUNDS:-3}; round++)); do
        for count in "${counts[@]}" "$ranks"; do
            run=$folder/$kind/ranks_${count}_round_$round
            total=$particles
            [[ $kind == strong ]] || total=$((particles * count))
            launch "$count" -particles "$total" -output_dir "$run"
            ! $checking || return 0
            rm -f -- "$run"/checkpoints/step_*.h5 # written only to be timed
        done
    done
    log "$(printf 'For the report, run: %q %q' "$ETDBEAM_JOBS/../bench/scaling_report.py" "$folder")"
}
