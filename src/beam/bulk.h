/* The bulk of a beam: all but its strays, which lie far out and hold a negligible share of the
 * charge. Strays move like any particle and count in the diagnostics, but they steer nothing. */
#pragma once

#include "base/exact_sum.h"
#include "beam/beam.h"

#define NEGLIGIBLE_SHARE 1e-3

/* Collective. Strays have a particle_norm above `norm`: their amplitude is over three times that
 * which holds all but a negligible share of the charge. */
Status bulk_norm(const Beam *beam, Team *team, double *norm);

/* The means and the central second moments of all coordinates. */
typedef struct {
    double mean[COORDINATES_MAX], second[COORDINATES_MAX][COORDINATES_MAX];
    double count; /* of equal particles that would give as little noise */
} Spread;

enum { SPREAD_SUMS = 2 + COORDINATES_MAX * (COORDINATES_MAX + 3) / 2 };

/* Weights are scaled to at most 1, and coordinates by `scale` too. */
typedef struct {
    int coordinates;
    double scale;
    ExactSum sums[SPREAD_SUMS];
} SpreadSums;

void spread_add(SpreadSums *sums, const Particle *particle);

/* Collective. Sums up to three of them in one call. */
Status spread_totals(Team *team, const SpreadSums *sums, int count, Spread *spreads);

/* Collective. */
Status bulk_spread(const Beam *beam, Team *team, double amplitude_max, Spread *spread);

/* The mean over the planes. */
double spread_emittance(const Spread *spread, int planes);

/* The rms of the amplitude in all coordinates together. */
double spread_amplitude(const Spread *spread);
