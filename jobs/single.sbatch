#!/bin/bash
# One run. If time runs out, it leaves a checkpoint and exits with 75.
# Usage: submit.sh [sbatch's options] single.sbatch [etdbeam's options]
# Tasks: 2
#SBATCH --job-name=etdbeam
#SBATCH --time=00:30:00
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
# sbatch runs a copy, so SLURM may have to name the original; under -D it names the wrong folder.
jobs=${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}
[[ -e $jobs/common.sh ]] || jobs=${SLURM_SUBMIT_DIR:-}/${jobs#"$PWD"}
# shellcheck source=jobs/common.sh
source "$jobs/common.sh" || exit

defaults -output_dir "etdbeam-$job"
settle "$@"
launch "$ranks" || requeue_if_preempted $?
