/* Every stride-th particle of a beam by id, as a beam of its own. All of these are collective. */
#pragma once

#include "beam/bulk.h"

/* Makes room for it. */
Status subset_create(Beam *subset, const Beam *beam, int64_t stride, Team *team);

/* Copies the particles, and scales their weights to the beam's charge. */
Status subset_fill(Beam *subset, const Beam *beam, int64_t stride, Team *team);

/* How badly it stands for the beam: the largest difference in the share of the charge beyond any
 * value of a coordinate or an amplitude, in units of the noise of a random sample. */
Status subset_bias(const Beam *subset, const Beam *beam, Team *team, double *bias);

typedef struct {
    Spread own, in_beam, difference;
} Comparison;

/* Its particles of the bulk beside those of the same ids in the beam; in a large one, a sample of
 * them. `amplitude_max` holds for both. */
Status subset_compare(const Beam *subset, const Beam *beam, int64_t stride, double amplitude_max,
                      double bulk, Team *team, Comparison *comparison);

/* Local. Moves its particles by a linear map in each plane, so that a beam with the moments `own`
 * gets those of `wanted`. A plane without emittance stays as it is. */
void subset_match(Beam *subset, const Spread *own, const Spread *wanted);
