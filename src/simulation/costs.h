/* What a simulation will cost, known before it has particles, and what it has cost. All local. */
#pragma once

#include "simulation/simulation.h"

int simulation_bytes_per_particle(const Simulation *sim, bool weighted, bool with_periods);

/* Beside the particles and the markers. */
double simulation_bytes_per_rank(const Simulation *sim, bool with_periods);

/* About how many times as fast markers would make a step; 0 if they cannot serve. */
double simulation_marker_gain(const Simulation *sim, int ranks_on_node);

/* Since the particles came. */
typedef struct {
    Tally tally;
    int64_t evaluations, markers, marker_group, stretches, marker_rejections;
    int64_t group_reductions, group_bytes;
    double solve_seconds, marker_seconds, lattice_seconds;
} Effort;

Effort simulation_effort(const Simulation *sim);
