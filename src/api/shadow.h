/* The shadow: a second simulation of every eighth particle, coarser in every way, whose distance
 * from the first estimates that one's error. docs/trust.md has the method. It only reads the first,
 * and its failure is none of the first's. All of these take the first, and are collective. */
#pragma once

#include "api/simulation.h"

typedef struct {
    Simulation *sim;      /* NULL in the shadow itself */
    const char *obstacle; /* NULL, or why it is left out */
    int64_t stride;       /* 0 unless it runs */
    int64_t is_lost;
    double since;    /* the time at which it began */
    int64_t is_thin; /* the beam then was thinner in phase space than one of the shadow's cells */
    double noise;    /* of the moments of a random sample, which the two share */
    etdbeam_errors estimate;
    double worst_moments;
    double seconds;
} Shadow;

Status shadow_configure(Simulation *sim);

/* Makes room for a shadow that a checkpoint holds; the second goes on with it, if it is wanted. */
Status shadow_allocate(Simulation *sim);
Status shadow_resume(Simulation *sim);

/* Call before the step that ends at `time`. STOPPED if the team wants that. */
Status shadow_advance(Simulation *sim, double time);

/* Call at the end of a step. Begins a shadow that is wanted, and renews the estimate. */
Status shadow_observe(Simulation *sim);

/* Local. */
void shadow_list_state(Simulation *sim, State *state);
