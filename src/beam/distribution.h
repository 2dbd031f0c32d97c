/* The built-in beams. docs/input.md gives their formulas. */
#pragma once

#include "beam/beam.h"
#include "beam/sampling.h"

typedef struct {
    int distribution; /* an index into distribution_choice */
    double radius, vth, charge, eps;
} BeamShape;

const char *distribution_choice(int index);

/* BAD_INPUT if no such beam exists. */
Status distribution_check(const BeamShape *shape, Error *error);

/* Fills in this rank's positions and velocities. */
void distribution_sample(const BeamShape *shape, const Sampler *sampler, const Kernel *kernel,
                         Beam *beam);
