/* Between a run's settings and those of its simulation. */
#pragma once

#include "run/run.h"

/* Passes the settings to the simulation, and checks them. */
Status run_apply_settings(Run *run);

/* Local. In a run in SI units, takes back what the simulation has derived from them. */
Status run_take_derived(Run *run);

/* Whether a -beam_file may yet supply some of the settings. */
static inline bool run_awaits_file(const Run *run) {
    return run->config.run.beam_file[0] && settings_are_physical(&run->config.sim);
}

/* Local. BAD_INPUT if the snapshots are to have periods, and cannot. */
Status run_check_periods(Run *run);

/* Local. */
void run_move_end(Run *run, double t_end);
