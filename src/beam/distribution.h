/* The built-in beams. docs/input.md gives their formulas. */
#pragma once

#include "beam/beam.h"
#include "beam/sampling.h"

typedef struct BeamShape BeamShape;

/* Each maps points of the unit square onto its beam, in place; in two planes, with an rms of 1. */
typedef struct {
    const char *name;
    void (*in_one_plane)(const BeamShape *shape, const Kernel *kernel, Points u);
    void (*in_two_planes)(const Kernel *kernel, Points x, Points y);
} Distribution;

/* How a geometry makes its beam of such points, which it gets for each plane. */
typedef void Placement(const Distribution *, const BeamShape *, const Kernel *, const Points *);

struct BeamShape {
    Placement *place;
    int distribution; /* an index into distribution_choice */
    double radius, vth, charge, eps;
    Sampling sampling;
    int64_t seed;
    int64_t particles, tracers; /* the tracers come first, and are sampled as a beam of their own */
    double mismatch;
    bool feels_itself; /* a round beam is matched to its own field only then */
};

const char *distribution_choice(int index);

/* BAD_INPUT if no such beam exists. */
Status distribution_check_in_one_plane(const BeamShape *shape, Error *error);

/* Collective. Fills in this rank's particles, with weights if there are tracers. STOPPED if the
 * team wants that. */
Status distribution_sample(const BeamShape *shape, const Kernel *kernel, Team *team, Beam *beam);
