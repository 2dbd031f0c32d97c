#!/bin/bash
# A run, and one refinement each of its step, substeps, cells and particle count. They take about
# twelve times as long as the run alone. `etdbeam-plot convergence FOLDER` gives the error budget.
# Usage: [submit.sh [sbatch's options]] convergence.sbatch [-output_dir FOLDER] [etdbeam's options]
# Tasks: 2
#SBATCH --job-name=etdbeam-convergence
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
# sbatch runs a copy, so SLURM may have to name the original; under -D it names the wrong folder.
jobs=${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}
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
# A run in SI units derives some of its settings, so a check tells them.
plan=$(alone "${settled[@]}" -check "${like[@]}" 2>&1) || { status=$?; echo "$plan" >&2; exit "$status"; }
planned() {
    sed -n "s/^-$1 //p" <<<"$plan"
}

scaled() {
    LC_ALL=C awk "BEGIN { printf \"$1=%.17g\", $(planned "$1") * $2 }"
}

# In the last, the run's own particles ride along without weight, and so can be compared.
members=(base "step $(scaled dt 0.5) $(scaled tolerance 0.0625)" "substeps $(scaled substeps 2)" "mesh $(scaled cells 2)")
[[ -n $(planned beam_file) ]] ||
    members+=("sampling $(scaled particles 5) tracers=$(planned particles) markers=$(planned markers)")
if [[ -n $(planned step_length) ]]; then
    members=("${members[@]/%/ $(scaled step_length 1)}")
    members[1]+=" $(scaled step_length 0.5)"
fi
open_set "$folder" sampling "${members[@]}"
for member in "${members[@]}"; do
    launch_member "$ranks" "$member" || requeue_if_preempted $?
done
$checking || log "$(printf 'For the error budget, run: etdbeam-plot convergence %q' "$folder")"
