/* The pass over the particles that ends one stretch and readies the next, and the two collective
 * calls that share all that it has found. */
#pragma once

#include "beam/moments.h"
#include "markers/lattice.h"
#include "scheme/solver.h"

/* The whole beam's charge on a lattice. Only the list of far particles is this rank's own. */
typedef struct {
    LatticeCharge on; /* in use if it has `units` */
    double unit;      /* the charge of one */
    int64_t far_total;
} Charge;

void charge_destroy(Charge *charge);

/* Each far particle is a marker of its own on every rank, so there is a limit to them. */
int64_t far_particles_max(int64_t particles);

/* Collective. Takes the solver's beam to `ends`, unless that is NULL, and leaves its charge on the
 * lattice of `plan`. Fills the survey's amplitudes, and the rest if it has a frame; then a round
 * beam's field is left on the mesh too. May set the team's `stopping`. */
Status pass_over_beam(Solver *solver, const LatticeEnds *ends, const LatticePlan *plan,
                      Charge *charge, Survey *survey);

static inline double survey_amplitude(const Survey *survey) {
    return survey->amplitudes[survey->amplitudes[1] > survey->amplitudes[0]];
}

static inline bool survey_has_sums(const Survey *survey) {
    return survey->frame.length_scale > 0;
}
