# shellcheck shell=bash disable=SC2034,SC2154  # the parts share their variables
# Part of common.sh: a job's options and its program are fixed once, and kept in the folder `kept`.

kept='' task=task${SLURM_ARRAY_TASK_ID:-} token='' settled=()

defaults() {
    export ETDBEAM_DEFAULTS="$* ${ETDBEAM_DEFAULTS:-}"
}

# One process that needs neither a launcher nor the cluster's network. Open MPI removes its scratch
# folder on exit, even from under another that is starting, so each gets its own.
alone() {
    local scratch status=0
    scratch=$(mktemp -d)
    OMPI_MCA_ess_singleton_isolated=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self OMPI_MCA_osc=^ucx \
        OMPI_MCA_orte_tmpdir_base=$scratch "$ETDBEAM" "$@" </dev/null || status=$?
    rm -rf -- "$scratch"
    return "$status"
}

# setting NAME[,NAME]... [OPTION...]: a line for each.
setting() {
    alone "${settled[@]}" "${@:2}" -query "$1"
}

find_program() {
    local candidate
    for candidate in "${ETDBEAM_BUILD:-$ETDBEAM_JOBS/../build}/etdbeam" "$ETDBEAM_JOBS/../../../bin/etdbeam"; do
        [[ -n ${ETDBEAM:-} || ! -x $candidate ]] || ETDBEAM=$candidate
    done
    if ! ETDBEAM=$(command -v "${ETDBEAM:-etdbeam}"); then
        log "Cannot find etdbeam; build it, or set ETDBEAM in site.sh" >&2
        exit 2
    fi
}

# keep_in FOLDER OPTIONS: the folder appears whole, as an array's tasks may race for it. Fails where
# nothing can be written, or nothing run.
keep_in() {
    local draft status=0
    mkdir -p "${1%/*}" 2>/dev/null && draft=$(mktemp -d "$1.XXXXXX" 2>/dev/null) || return 1
    cp "$ETDBEAM" "$draft/etdbeam" && [[ -x $draft/etdbeam ]] &&
        printf '%s\n' "$2" >"$draft/options.txt" &&
        { mv -T "$draft" "$1" 2>/dev/null || [[ -d $1 ]]; } || status=1
    rm -rf -- "$draft"
    return "$status"
}

# Job ids come round again, so a task that has never run must find no trace of itself.
find_kept() {
    local place
    for place in "${places[@]}"; do
        if [[ -e $place/$1/$task.token ]] && ((${SLURM_RESTART_COUNT:-0} == 0)); then
            rm -rf -- "${place:?}/$1"
        elif [[ -d $place/$1 ]]; then
            kept=$place/$1
        fi
    done
}

# keep NAME OPTION...
keep() {
    local options place
    find_program
    options=$(alone "${@:2}" -query given)
    for place in "${places[@]}"; do
        if keep_in "$place/$1" "$options"; then
            kept=$place/$1
            return
        fi
    done
    log "Cannot keep the job's program in ${places[*]}; set ETDBEAM_KEEP to a folder that all" \
        "nodes share" >&2
    exit 1
}

# A beam file may be too large to copy, so only its size, time and name are kept.
beam_stamp() {
    stat -L -c '%s/%.Y %n' -- "$1" 2>/dev/null || true
}

warn_if_beam_changed() {
    local stamp
    stamp=$(cat "$kept/beam.stamp" 2>/dev/null) || return 0
    [[ -z $stamp || $stamp == "$(beam_stamp "${stamp#* }")" ]] ||
        log "Warning: the -beam_file ${stamp#* } has changed since the job was submitted" >&2
}

# The token tells the program that a folder's run is this job's own, which it then only resumes.
take_token() {
    [[ -s $kept/$task.token ]] || echo "$job-$(date +%s%N)" >"$kept/$task.token"
    token=$(<"$kept/$task.token")
}

settle() {
    local name places=("$(realpath -m "${ETDBEAM_KEEP:-.etdbeam-jobs}")" "${HOME:-}/.etdbeam-jobs")
    # submit.sh says so in an argument, as a job need not get the environment.
    if [[ ${1:-} == --settled-in=* ]]; then
        kept=${1#*=}
        shift
    fi
    if $checking; then
        keep "$(date +%Y%m%d-%H%M%S)-$$" "$@"
        echo "$kept" >&3
        beam_stamp "$(setting beam_file "$@")" >"$kept/beam.stamp"
    elif in_job; then
        name=${SLURM_ARRAY_JOB_ID:-$job}-$(printf '%s\0' "${0##*/}" "$@" | cksum | cut -d' ' -f1)
        [[ -n $kept ]] || find_kept "$name"
        [[ -n $kept ]] || keep "$name" "$@"
        warn_if_beam_changed
        take_token
    else
        find_program
        kept=$(mktemp -d)
        trap 'rm -rf -- "$kept"' EXIT
        alone "$@" -query given >"$kept/options.txt"
    fi
    [[ ! -e $kept/etdbeam ]] || ETDBEAM=$kept/etdbeam
    settled=(-options_file "$kept/options.txt")
    unset PETSC_OPTIONS PETSC_OPTIONS_YAML
}
