/* Points of the open unit square, one for each plane, as a pure function of the seed and the global
 * index. */
#pragma once

#include "kernel/kernel.h"

typedef enum { SAMPLING_QUIET, SAMPLING_RANDOM, SAMPLING_TAILS } Sampling;
const char *sampling_choice(int index);

typedef struct {
    Sampling sampling;
    uint64_t seed, total;
    uint64_t stride, steps[3], shifts[3]; /* of the quiet lattice */
} Sampler;

enum { SAMPLE_BLOCK = 256 };

Sampler sampler_for(Sampling sampling, int64_t seed, int64_t total, int planes);

/* The points from number `first` on. */
void sampler_fill(const Sampler *sampler, int plane, int64_t first, Points u);

/* Moves such points so that a Gaussian beam gets them evenly in the squared amplitude, far out into
 * its tails. Gives each the weight that makes up for that, of at most 1. */
void spread_into_tails(const Points *planes, int plane_count, double *weights);
