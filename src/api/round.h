/* The round beam as a whole: what it takes, and its moments. docs/round.md has the model. */
#pragma once

#include "api/simulation.h"

/* Local. BAD_INPUT, naming it, on a setting that serves only the line. */
Status round_check(const Simulation *sim, Error *error);

/* BAD_INPUT for a round beam. */
Status round_refuse_periods(const Settings *settings, Error *error);

/* Collective. For a beam with one plane, only `x` is set, and the rest is 0. */
Status simulation_moments(Simulation *sim, etdbeam_round_moments *moments);

/* Collective. That of the matched beam with the same charge and emittance. */
Status round_tune_depression(Simulation *sim, const etdbeam_round_moments *moments, double *eta);
