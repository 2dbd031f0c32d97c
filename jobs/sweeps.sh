# shellcheck shell=bash disable=SC2154  # the parts share their variables
# Part of common.sh: a scaling sweep, which is a set of runs on 1, 2, 4, ... ranks up to all.

rank_counts() {
    local count
    for ((count = 1; count < ranks; count *= 2)); do echo "$count"; done
    echo "$ranks"
}

# sweep_members KIND PARTICLES ROUNDS: several rounds, so that noise hits all counts alike.
sweep_members() {
    local round count particles=$2
    for ((round = 1; round <= $3; round++)); do
        for count in $(rank_counts); do
            if [[ $1 == weak ]]; then particles=$(($2 * count)); fi
            echo "ranks_${count}_round_$round particles=$particles"
        done
    done
}

# scaling_sweep KIND PARTICLES OPTION...: a weak sweep has PARTICLES on each rank.
scaling_sweep() {
    local kind=$1 particles folder rounds count members member
    defaults -scheme polar4 -dt 1 -t_end 4 -snapshot_every -1 -progress none -particles "$2" \
        -output_dir "scaling-$job"
    settle "${@:3}"
    particles=$(setting particles)
    folder=$(setting output_dir)
    rounds=$(settled_value rounds "${ETDBEAM_ROUNDS:-3}")
    [[ $rounds =~ ^[1-9][0-9]*$ ]] || refuse "ETDBEAM_ROUNDS must be a whole number above 0"
    mapfile -t members < <(sweep_members "$kind" "$particles" "$rounds")
    open_set "$folder/$kind" 'ranks_*_round_*' "${members[@]}"
    for member in "${members[@]}"; do
        count=${member#ranks_}
        launch_member "${count%%_*}" "$member"
        if $checking; then return; fi
        rm -f -- "$set_folder/${member%% *}"/checkpoints/step_*.h5 # written only to be timed
    done
    log "$(printf 'For the report, run: %q %q' "$ETDBEAM_JOBS/../bench/scaling_report.py" "$folder")"
}
