#!/bin/bash
# A long run that checkpoints before the time limit and requeues itself until it is done.
# Usage: submit.sh [--ntasks=N --time=T] production.sbatch [etdbeam's options]
# The default of 1e9 particles takes 18 GB of memory, and 54 GB of disk for its checkpoints.
# Tasks: 256
#SBATCH --job-name=etdbeam-production
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@600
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

defaults -scheme polar4 -markers -field_order 4 -tolerance 1e-4 -dt 1 -shadow -t_end 600 -particles 1e9 \
    -snapshot_every 20 -snapshot_stride 1000 -resume -output_dir "etdbeam-$job"
settle "$@"
launch "$ranks" || requeue $?
