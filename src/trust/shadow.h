/* The shadow: a second simulation of every eighth particle, coarser in every way, whose distance
 * from the first estimates that one's error. docs/trust.md has the method. It only reads the first,
 * and its failure is none of the first's. */
#pragma once

#include "simulation/simulation.h"

typedef struct {
    double particles; /* their rms error in phase space, over the rms amplitude */
    double moments;   /* the larger relative error of the rms amplitude and the emittance */
    double size;      /* the relative error of the rms size */
    double lost;      /* the error of the share that is lost, as a share of the beam */
} Estimate;

typedef struct {
    Simulation *first;
    Simulation second;
    const char *obstacle; /* NULL, or why it is left out */
    int64_t stride;       /* 0 unless it runs */
    int64_t is_lost;
    double since;    /* the time at which it began */
    int64_t is_thin; /* the beam then was thinner in phase space than one of the shadow's cells */
    double noise;    /* of the moments of a random sample, which the two share */
    Estimate estimate;
    int64_t is_matched;    /* see strong_beam.h */
    double kept_emittance; /* likewise, at the start */
    double known_error;    /* how far the run has left that */
    double worst_moments, worst_size;
    struct {
        double time, error, power; /* see note_growth */
    } growth;
    double loss_gap; /* between the shares that the two have lost */
    double seconds;
} Shadow;

static inline bool shadow_runs(const Shadow *shadow) {
    return shadow->stride > 0;
}

/* Of the size, the amplitude or the emittance, in any row so far. */
static inline double shadow_worst_error(const Shadow *shadow) {
    return fmax(shadow->worst_moments, shadow->worst_size);
}

/* These are collective. The first starts it anew, from the settings that `first` has now. */
void shadow_configure(Shadow *shadow, Simulation *first);

/* Makes room for a shadow that a checkpoint holds; the second goes on with it, if it is wanted. */
Status shadow_allocate(Shadow *shadow);
Status shadow_resume(Shadow *shadow);

/* Call before the step that ends at `time`. STOPPED if the team wants that. */
Status shadow_advance(Shadow *shadow, double time);

/* Call at the end of a step. Begins a shadow that is wanted, and renews the estimate. */
Status shadow_observe(Shadow *shadow);

/* These are local. */
void shadow_end(Shadow *shadow);
void shadow_list(Shadow *shadow, Quantities *table);

/* What it will add for each of the first's particles. */
int shadow_bytes_per_particle(const Shadow *shadow, bool weighted);

/* The two parts of estimate.lost: from counting particles, which needs no shadow, and from the
 * method, which is of second order. */
double loss_error_of_count(const Simulation *sim);

static inline double shadow_loss_error(const Shadow *shadow) {
    return shadow_runs(shadow) ? shadow->loss_gap / 3 : 0;
}
