#!/bin/bash
# One beam on 1, 2, 4, ... ranks, up to all of the job's.
# Usage: submit.sh --ntasks=N strong_scaling.sbatch [-particles TOTAL] [-output_dir FOLDER] [options]
# Tasks: 64
#SBATCH --job-name=etdbeam-strong
#SBATCH --exclusive
#SBATCH --no-requeue
#SBATCH --time=01:00:00
# sbatch runs a copy, so SLURM may have to name the original; under -D it names the wrong folder.
jobs=${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}
[[ -e $jobs/common.sh ]] || jobs=${SLURM_SUBMIT_DIR:-}/${jobs#"$PWD"}
# shellcheck source=jobs/common.sh
source "$jobs/common.sh" || exit

scaling_sweep strong 2e7 "$@"
