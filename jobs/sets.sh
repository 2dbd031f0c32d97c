# shellcheck shell=bash disable=SC2034,SC2154  # the parts share their variables
# Part of common.sh: studies, sweeps and scans, which are sets of runs below one folder.
# A member is "NAME [OPTION=VALUE]...". The folder's set.txt has "set ID" and a line for each member.

set_id='' set_folder='' set_options=''

id_of_set() {
    sed -n 's/^set //p' "$1" 2>/dev/null || true
}

# The tasks of an array take turns. A link is a lock on any file system; one that has not been touched
# for a minute was left by a task that was killed.
take_turn() {
    until ln -s "$job" "$1" 2>/dev/null; do
        [[ -L $1 || -w ${1%/*} ]] || refuse "Cannot write in ${1%/*}"
        [[ -z $(find "$1" -mmin +1 2>/dev/null) ]] || rm -f -- "$1"
        sleep 0.2
    done
}

# remove_members PATTERN NAME...: also those that the folder lists, or that an earlier release has left.
remove_members() {
    local name
    while read -r name; do
        [[ -d $set_folder/$name ]] || continue
        touch -h "$set_folder/.turn"
        alone -remove -output_dir "$set_folder/$name" || return
        rmdir -- "$set_folder/$name"/{snapshots,checkpoints,} 2>/dev/null || true
    done < <(set +e; { printf '%s\n' "${@:2}"; awk '$1 == "member" { print $2 }' "$set_folder/set.txt" ||
        { cd "$set_folder" && compgen -G "$1"; }; } 2>/dev/null | sort -u)
    rm -f -- "$set_folder"/set.txt "$set_folder"/.beam-*
}

has_runs() {
    compgen -G "$(printf %q "$set_folder")/*/options.txt" >/dev/null
}

# Nothing is removed for runs that could not start.
check_members() {
    local member checking=true
    [[ $(realpath -m -- "$(setting beam_file)/" 2>/dev/null) != "$(realpath -m -- "$set_folder")"/*/snapshots/* ]] ||
        refuse "-overwrite would remove the -beam_file; copy it elsewhere first"
    for member; do
        touch -h "$set_folder/.turn"
        launch_member 1 "$member" 2>"$kept/$task.check" || { cat "$kept/$task.check" >&2; return 2; }
    done
}

# A run that exists refuses other options itself, but a new one would take them.
check_same_scan() {
    local name message="The runs in $set_folder were begun with other options"
    has_runs && grep -qs '^given options' "$set_folder/set.txt" || return 0
    grep -qx "given options $set_options" "$set_folder/set.txt" && return
    set_options=''
    for name; do
        [[ ! -e $set_folder/$name/options.txt ]] || continue
        [[ -n ${unlisted:-} ]] || refuse "$message; give the same, -overwrite or another -output_dir"
        log "Warning: $message" >&2
        return
    done
}

# Leaves in set_id the set that this job has begun or joined. The runs of an earlier release have none.
claim_set() {
    local pattern=$1 names=("${@%% *}") file=$set_folder/set.txt remembered name taken=''
    set_id=$(id_of_set "$file") remembered=$(id_of_set "$kept/set.txt")
    if [[ -n $remembered ]] || grep -qsx "job $set_token" "$file"; then
        [[ $set_id == "${remembered:-$set_id}" ]] ||
            refuse "$set_folder no longer holds this job's set of runs, so the job leaves it alone"
        return
    fi
    for name in "${names[@]:1}"; do [[ ! -e $set_folder/$name/options.txt ]] || taken=$name; done
    [[ $allocation != forgotten || -z $set_id$taken ]] ||
        refuse "$set_folder holds runs of another job, and this one's record is gone, so it leaves them alone"
    if $set_overwrites; then
        ! has_runs || check_members "${@:2}" || exit
        remove_members "$pattern" "${names[@]:1}" || exit
        set_id='' taken=''
    fi
    [[ -z $taken ]] || $set_resumes ||
        refuse "$set_folder/$taken holds a run already; give -resume, -overwrite or another -output_dir"
    [[ -z $set_options ]] || check_same_scan "${names[@]:1}"
    [[ -n $set_id ]] || { [[ -z $taken ]] && set_id=$set_token-$RANDOM$RANDOM; } || set_id=none
    { echo "set $set_id"; echo "job $set_token"; printf 'member %s\n' "${@:2}"
        [[ -z $set_options ]] || echo "given options $set_options"; cat "$file" 2>/dev/null || true; } |
        awk '!seen[$1, $2]++' >"$file.$job" && mv -- "$file.$job" "$file"
}

# open_set FOLDER PATTERN MEMBER...: -overwrite acts here, once and on the whole set. PATTERN matches
# the members' names in a folder without a set.txt.
open_set() {
    local answers
    set_folder=$1 answers=$(setting resume,overwrite,dry_run,check,help,version)
    [[ $1 == /* ]] || set_folder=./$1
    { read -r set_resumes; read -r set_overwrites; answers=$(cat); } <<<"$answers"
    if $set_resumes && grep -q '^-resume' "$kept/options.txt" && [[ ! -e $kept/set.txt ]] && ! has_runs; then
        log "Warning: -resume finds no runs in $1, so new ones start there; check the -output_dir" >&2
    fi
    ! $checking && [[ $answers != *true* ]] || return 0
    make_striped_folder "$set_folder"
    mkdir -p -- "$set_folder"
    take_turn "$set_folder/.turn"
    (trap 'rm -f -- "$set_folder/.turn"' EXIT; claim_set "${@:2}"; echo "set $set_id" >"$kept/set.txt")
    set_id=$(id_of_set "$kept/set.txt") set_overwrites=false
}

# launch_member RANKS MEMBER
launch_member() {
    local words word options=() resumes=false
    read -ra words <<<"$2"
    for word in "${words[@]:1}"; do options+=("-${word%%=*}" "${word#*=}"); done
    [[ ! -e $set_folder/${words[0]}/options.txt ]] || resumes=$set_resumes
    $checking || log "== ${set_folder#./}/${words[0]}"
    launch "$1" "${options[@]}" -overwrite "$set_overwrites" -resume "$resumes" \
        -output_dir "${set_folder#./}/${words[0]}"
}

# Sets `members` from "OPTION=VALUE,VALUE... OPTION=...".
combine() {
    local axes axis values value member next most=1000
    read -rd '' -a axes <<<"$1" || true
    ((${#axes[@]} > 0)) || refuse 'Give ETDBEAM_SCAN, such as "beam_mismatch=1.1,1.3 eps=1e-2,1e-3"'
    members=(' ')
    for axis in "${axes[@]#-}"; do
        [[ $axis =~ ^[A-Za-z0-9_]+=[^,]+(,[^,]+)*$ ]] || refuse "In the scan, '$axis' is not OPTION=VALUE,VALUE"
        [[ "${members[0]} output_dir= resume= overwrite= remove=" != *" ${axis%%=*}="* ]] ||
            refuse "The scan names -${axis%%=*} twice, or may not vary it"
        ! grep -q "^-${axis%%=*} " "$kept/options.txt" || log "The scan overrules the -${axis%%=*} that was given" >&2
        IFS=, read -ra values <<<"${axis#*=}"
        ((${#members[@]} * ${#values[@]} <= most)) || refuse "A scan has at most $most runs; split it"
        next=()
        for member in "${members[@]}"; do for value in "${values[@]}"; do
            next+=("${member%% *}+${axis%%=*}_${value//\//%} ${member#* } ${axis%%=*}=$value")
        done; done
        members=("${next[@]#+}")
    done
    [[ -z $(printf '%s\n' "${members[@]%% *}" | sort | uniq -d) ]] || refuse "The scan has a value twice"
}

# scan VALUES OPTION...: a task of an array takes one member. One that fails spoils no other.
# `unlisted` may hold the PATTERN of open_set.
scan() {
    local members member status failed=0 last
    settle "${@:2}"
    combine "$(settled_value scan "$1")"
    last=$((${#members[@]} - 1))
    ! $checking || echo "$last" >&3
    ((${SLURM_ARRAY_TASK_ID:-0} <= last)) || refuse "There are ${#members[@]} runs; submit with --array=0-$last"
    ((${SLURM_ARRAY_TASK_MAX:-$last} >= last)) || log "The array leaves out the runs after number $SLURM_ARRAY_TASK_MAX" >&2
    set_options=$({ sed -E 's/^[^ ]*|=[^ ]*//g' <<<"${members[0]}"; sort "$kept/options.txt"; } |
        grep -Ev '^-(resume|overwrite|output_dir|t_end|distance|wall_limit|progress|kernel|marker_group|checkpoint|snapshot)' | cksum)
    open_set "$(setting output_dir)" "${unlisted:-}" "${members[@]}"
    [[ -z ${SLURM_ARRAY_TASK_ID:-} ]] || members=("${members[SLURM_ARRAY_TASK_ID]}")
    for member in "${members[@]}"; do
        status=0
        launch_member "$ranks" "$member" || status=$?
        ((status != 0)) || continue
        $checking && exit "$status"
        if ((status == 75 || ${#members[@]} == 1)) || $signalled; then requeue_if_preempted "$status"; fi
        log "The run ${member%% *} has failed; going on with the others" >&2
        failed=1
    done
    return "$failed"
}

# scaling_sweep KIND PARTICLES OPTION...: 1, 2, 4, ... ranks up to all, several rounds over, so that
# noise hits all counts alike. A weak sweep has PARTICLES on each rank.
scaling_sweep() {
    local kind=$1 particles folder round rounds count counts=() members=() member
    defaults -scheme polar4 -dt 1 -t_end 4 -snapshot_every -1 -progress none -particles "$2" \
        -output_dir "scaling-$job"
    settle "${@:3}"
    particles=$(setting particles) folder=$(setting output_dir) rounds=$(settled_value rounds "${ETDBEAM_ROUNDS:-3}")
    [[ $rounds =~ ^[1-9][0-9]*$ ]] || refuse "ETDBEAM_ROUNDS must be a whole number above 0"
    for ((count = 1; count < ranks; count *= 2)); do counts+=("$count"); done
    for ((round = 1; round <= rounds; round++)); do for count in "${counts[@]}" "$ranks"; do
        [[ $kind == strong ]] && member=$particles || member=$((particles * count))
        members+=("ranks_${count}_round_$round particles=$member")
    done; done
    open_set "$folder/$kind" 'ranks_*_round_*' "${members[@]}"
    for member in "${members[@]}"; do
        count=${member#ranks_}
        launch_member "${count%%_*}" "$member"
        ! $checking || return 0
        rm -f -- "$set_folder/${member%% *}"/checkpoints/step_*.h5 # written only to be timed
    done
    log "$(printf 'For the report, run: %q %q' "$ETDBEAM_JOBS/../bench/scaling_report.py" "$folder")"
}
