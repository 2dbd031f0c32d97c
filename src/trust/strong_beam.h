/* What the shadow does otherwise for a round beam under strong space charge. There the particles
 * soon forget their start, so the moments of all of each beam are compared, and not those of the
 * same particles. docs/trust.md has the reasons. */
#pragma once

#include "simulation/simulation.h"
#include "trust/outline.h"

/* Local. */
bool beam_is_strong(const Simulation *sim);

/* Collective. How badly a subset of a built-in beam stands for that, in units of the noise of a
 * random sample; at most 3. A quiet sample is a lattice, and every eighth point of one may lie in
 * few planes. */
Status built_in_subset_bias(Simulation *first, const Beam *subset, double *bias);

/* Collective. Gives the subset, which has just been taken at the start, the moments it is to have.
 */
Status match_subset(Simulation *first, Beam *subset);

/* Collective. The errors of the first's moments, which must have been taken. */
Status strong_beam_errors(Simulation *first, const Simulation *second, Outline *errors);

/* Local. The normalised emittance if the true solution is known to keep that, and otherwise 0. */
double kept_emittance(const Simulation *sim);
