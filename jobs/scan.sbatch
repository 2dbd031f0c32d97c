#!/bin/bash
# A run for each combination of some options' values, in a folder each: as a job array, or else one
# after another. The same command goes on with a scan that was cancelled.
# Usage: ETDBEAM_SCAN="beam_mismatch=1.1,1.3 eps=1e-2,1e-3" [submit.sh] scan.sbatch [-output_dir FOLDER] [options]
# Tasks: 2
#SBATCH --job-name=etdbeam-scan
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

defaults -resume -output_dir "scan-${SLURM_ARRAY_JOB_ID:-$job}"
scan "${ETDBEAM_SCAN:-}" "$@"
