/* The pass over the particles that ends one stretch and readies the next, and the three collective
 * calls that share all that it has found. */
#pragma once

#include "beam/moments.h"
#include "markers/charge.h"
#include "scheme/solver.h"

/* Collective. Takes the solver's beam to `ends`, unless that is NULL, and leaves its charge on the
 * lattice of `plan`, unless that is NULL. Fills the survey's amplitudes, and the rest if it has a
 * frame and a plan; then a round beam's field is left on the mesh too. May set the team's
 * `stopping`. */
Status pass_over_beam(Solver *solver, const LatticeEnds *ends, const LatticePlan *plan,
                      Charge *charge, Survey *survey);

static inline double survey_amplitude(const Survey *survey) {
    return survey->amplitudes[survey->amplitudes[1] > survey->amplitudes[0]];
}

static inline bool survey_has_sums(const Survey *survey) {
    return survey->frame.length_scale > 0;
}
