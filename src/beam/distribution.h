/* The built-in beams. docs/input.md gives their formulas. */
#pragma once

#include "beam/beam.h"
#include "beam/sampling.h"

typedef struct {
    int distribution; /* an index into distribution_choice */
    double radius, vth, charge, eps;
    Sampling sampling;
    int64_t seed;
    int64_t particles, tracers; /* the tracers come first, and are sampled as a beam of their own */
    int planes;
    double mismatch;
    bool feels_itself; /* a round beam is matched to its own field only then */
} BeamShape;

const char *distribution_choice(int index);

/* BAD_INPUT if no such beam exists. */
Status distribution_check(const BeamShape *shape, Error *error);

/* Collective. Fills in this rank's particles, with weights if there are tracers. STOPPED if the
 * team wants that. */
Status distribution_sample(const BeamShape *shape, const Kernel *kernel, Team *team, Beam *beam);
