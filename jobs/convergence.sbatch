#!/bin/bash
# A run, and one refinement each of its step, substeps, cells and particle count. They take about
# twelve times as long as the run alone. `etdbeam-plot convergence FOLDER` gives the error budget.
# Usage: [submit.sh [sbatch's options]] convergence.sbatch [-output_dir FOLDER] [etdbeam's options]
# Tasks: 2
#SBATCH --job-name=etdbeam-convergence
#SBATCH --time=02:00:00
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
# shellcheck source=jobs/common.sh  # sbatch runs a copy, so SLURM may have to name the original
source "${ETDBEAM_JOBS:-$(until [[ $0 != */slurm_script ]] && dirname "$0" || squeue -hj "$SLURM_JOB_ID" -o %o; do sleep 5; done | sed 's|/[^/]*\.sbatch.*||;q')}/common.sh" || exit

defaults -output_dir "convergence-$job"
settle "$@"
folder=$(setting output_dir)
resume=$(setting resume)
if $resume && [[ -e $folder/base/options.txt ]]; then
    # Refinements that have not begun have no checkpoint to take the study's settings from.
    defaults -options_file "\"${folder//\"/\"\"}/base/options.txt\"" -wall_limit 0 -kernel auto
else
    # Some 1e5 particles give their rms distance well enough.
    particles=$(setting particles)
    defaults -snapshot_stride $(((particles + 99999) / 100000))
fi
answers=$(setting beam_file,dt,tolerance,substeps,cells,particles)
{ read -r beam_file; read -r dt; read -r tolerance; read -r substeps; read -r cells; read -r particles; } <<<"$answers"

# variant NAME OPTION...
variant() {
    $checking || log "== $folder/$1"
    launch "$ranks" "${@:2}" -output_dir "$folder/$1" || requeue_if_preempted $?
}

divided() {
    LC_ALL=C awk "BEGIN { printf \"%.17g\", $1 / $2 }"
}

variant base
variant step -dt "$(divided "$dt" 2)" -tolerance "$(divided "$tolerance" 16)"
variant substeps -substeps $((2 * substeps))
variant mesh -cells $((2 * cells))
# The run's own particles ride along without weight, and so can be compared.
[[ -n $beam_file ]] || variant sampling -particles $((5 * particles)) -tracers "$particles"
$checking || log "$(printf 'For the error budget, run: etdbeam-plot convergence %q' "$folder")"
