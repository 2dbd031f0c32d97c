#!/bin/bash
# A run, and one refinement each of its step, substeps, cells and particle count. They take about
# twelve times as long as the run alone. `etdbeam-plot convergence FOLDER` gives the error budget.
# Usage: [submit.sh [sbatch's options]] convergence.sbatch [-output_dir FOLDER] [etdbeam's options]
# Tasks: 2
#SBATCH --job-name=etdbeam-convergence
#SBATCH --time=02:00:00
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

defaults -output_dir "convergence-$job"
settle "$@"
folder=$(setting output_dir)
resume=$(setting resume)
if $resume && [[ -e $folder/base/options.txt ]]; then
    # Refinements that have not begun have no checkpoint to take the study's settings from.
    defaults -options_file "\"${folder//\"/\"\"}/base/options.txt\"" -wall_limit 0 -kernel auto
    like=(-output_dir "$folder/base")
else
    like=(-resume false -output_dir "$kept/unused")
    # Some 1e5 particles give their rms distance well enough.
    particles=$(setting particles)
    defaults -snapshot_stride $(((particles + 99999) / 100000))
fi
# The program defines the refinements, from all that it derives of the settings.
! $checking || like+=(-accuracy 0 -particle_accuracy 0) # no pilots on a login node
status=0
plan=$(alone "${settled[@]}" -refinements "${like[@]}" 2>&1) || status=$?
if ((status != 0)); then
    echo "$plan" >&2
    exit "$status"
fi
mapfile -t members < <(sed -n 's/^# member //p' <<<"$plan")
open_set "$folder" sampling "${members[@]}"
for member in "${members[@]}"; do
    launch_member "$ranks" "$member" || requeue_if_preempted $?
done
$checking || log "$(printf 'For the error budget, run: etdbeam-plot convergence %q' "$folder")"
