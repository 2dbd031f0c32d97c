/* The settings from which a choice sets out. All of this is local. */
#pragma once

#include "trust/squadron.h"

/* Fills the squadron's course, whose model, kind of beam and end are set. */
Settings first_pilot(Squadron *squadron);

/* In the model's time. A run in SI units has it as a length too. */
void set_step(Settings *settings, const Units *units, double dt);

/* One that gives 20 to 50 rows over `t_end`. */
double usual_step(const Settings *settings, const Units *units, double t_end);

static inline bool step_is_held(const Settings *asked) {
    return settings_name(asked, "dt") || settings_name(asked, "step_length");
}
