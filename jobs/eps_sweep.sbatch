#!/bin/bash
# The same run for several values of eps, one in each task of a job array, into FOLDER/eps_VALUE.
# Usage: [ETDBEAM_EPS="1e-2 1e-3"] submit.sh eps_sweep.sbatch [-output_dir FOLDER] [options]
# Tasks: 2
#SBATCH --job-name=etdbeam-eps
#SBATCH --array=0-4
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
# sbatch runs a copy, so SLURM may have to name the original; under -D it names the wrong folder.
jobs=${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}
[[ -e $jobs/common.sh ]] || jobs=${SLURM_SUBMIT_DIR:-}/${jobs#"$PWD"}
# shellcheck source=jobs/common.sh
source "$jobs/common.sh" || exit

unlisted='eps_[0-9.]*' listed=$(xargs <<<"${ETDBEAM_EPS:-1e-2 1e-3 1e-4 1e-5 1e-6}")
defaults -output_dir "etdbeam-${SLURM_ARRAY_JOB_ID:-$job}"
scan "eps=${listed// /,}" "$@"
