#!/bin/bash
# The same run for several values of eps, one in each task of a job array, into FOLDER/eps_VALUE.
# Usage: [ETDBEAM_EPS="1e-2 1e-3"] submit.sh [--array=0-1] eps_sweep.sbatch [-output_dir FOLDER] [options]
# Tasks: 2
#SBATCH --job-name=etdbeam-eps
#SBATCH --array=0-4
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
# shellcheck source=jobs/common.sh  # sbatch runs a copy, so SLURM may have to name the original
source "${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}/common.sh" || exit

read -ra values <<<"${ETDBEAM_EPS:-1e-2 1e-3 1e-4 1e-5 1e-6}"
if ! $checking; then
    if [[ ${SLURM_ARRAY_TASK_MAX:-none} == none ]] || ((SLURM_ARRAY_TASK_ID >= ${#values[@]})); then
        log "There are ${#values[@]} values of eps; submit with --array=0-$((${#values[@]} - 1))" >&2
        exit 2
    fi
    if ((SLURM_ARRAY_TASK_MAX + 1 < ${#values[@]})); then
        log "The array leaves out eps = ${values[*]:SLURM_ARRAY_TASK_MAX+1}" >&2
    fi
    values=("${values[SLURM_ARRAY_TASK_ID]}")
fi

defaults -output_dir "etdbeam-${SLURM_ARRAY_JOB_ID:-$job}"
settle "$@"
folder=$(setting output_dir)
if grep -q '^-eps ' "$kept/options.txt"; then
    log "The sweep sets -eps from ETDBEAM_EPS, so the -eps that was given has no effect" >&2
fi
for eps in "${values[@]}"; do
    launch "$ranks" -eps "$eps" -output_dir "$folder/eps_$eps" || requeue_if_preempted $?
done
