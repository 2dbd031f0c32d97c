#!/bin/bash
# The same run for several values of eps, one in each task of a job array, into FOLDER/eps_VALUE.
# Usage: [ETDBEAM_EPS="1e-2 1e-3"] submit.sh eps_sweep.sbatch [-output_dir FOLDER] [options]
# Tasks: 2
#SBATCH --job-name=etdbeam-eps
#SBATCH --array=0-4
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

# Find common.sh, which lies beside this script. sbatch runs a copy, so SLURM may have to name the
# original. Under -D it names the wrong folder, and the one of the submission is tried.
jobs=${ETDBEAM_JOBS:-}
if [[ -z $jobs && $0 == */slurm_script ]]; then
    until command=$(squeue --noheader --jobs "$SLURM_JOB_ID" --format %o); do sleep 5; done
    script=${command%%.sbatch*}
    jobs=${script%/*}
fi
: "${jobs:=$(dirname "$0")}"
[[ -e $jobs/common.sh ]] || jobs=${SLURM_SUBMIT_DIR:-}/${jobs#"$PWD"}
# shellcheck source=jobs/common.sh
source "$jobs/common.sh" || exit

unlisted='eps_[0-9.]*' listed=$(xargs <<<"${ETDBEAM_EPS:-1e-2 1e-3 1e-4 1e-5 1e-6}")
defaults -output_dir "etdbeam-${SLURM_ARRAY_JOB_ID:-$job}"
scan "eps=${listed// /,}" "$@"
