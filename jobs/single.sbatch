#!/bin/bash
# One run. If time runs out, it leaves a checkpoint and exits with 75.
# Usage: submit.sh [sbatch's options] single.sbatch [etdbeam's options]
# Tasks: 2
#SBATCH --job-name=etdbeam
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

defaults -output_dir "etdbeam-$job"
settle "$@"
launch "$ranks" || requeue_if_preempted $?
