#!/bin/bash
# A long run that checkpoints before the time limit and requeues itself until it is done.
# Usage: sbatch [--ntasks=N --time=T] production.sbatch [etdbeam's options]
# The default of 1e9 particles takes 16 GB of memory, and 48 GB of disk for its checkpoints.
#SBATCH --job-name=etdbeam-production
#SBATCH --ntasks=256
#SBATCH --time=12:00:00
#SBATCH --signal=B:USR1@600
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail
# sbatch runs a copy of this script, so SLURM is asked where the original lies.
[[ -n ${ETDBEAM_JOBS:-} || -f $(dirname "$0")/common.sh ]] ||
    ETDBEAM_JOBS=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's|^ *Command=\(.*\)/[^/]*\.sbatch.*|\1|p' | uniq)
# shellcheck source=jobs/common.sh
source "${ETDBEAM_JOBS:=$(dirname "$0")}/common.sh"

defaults -scheme polar4 -markers -field_order 4 -dt 1 -t_end 600 -particles 1e9 \
    -snapshot_every 20 -snapshot_stride 1000 -resume -output_dir "etdbeam-${SLURM_JOB_ID:-local}"
status=0
launch "$ranks" "$@" || status=$?

# 75 is a stop with a checkpoint. A warning that comes while the ranks are still being started kills
# them instead, before they have written anything. Every other code is the end or a real failure.
if ((status != 75)) && ! { $warned && ((status == 128 + $(kill -l USR1))); }; then
    exit "$status"
fi
# A job that was cancelled stays so, and SLURM itself requeues one that it pre-empts.
if [[ $(about_job %T) != RUNNING ]]; then
    exit 75
fi
if ((${SLURM_RESTART_COUNT:-0} >= ${ETDBEAM_MAX_REQUEUES:-1000})); then
    echo "Requeued ${SLURM_RESTART_COUNT:-0} times; submit again with the same options and -output_dir" >&2
    exit 75
fi
echo "Requeueing job $SLURM_JOB_ID"
scontrol requeue "$SLURM_JOB_ID"
