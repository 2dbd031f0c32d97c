/* Particles that come in metres and radians: what they say of the run, and their way into the
 * model. Both are collective, and are called in this order. */
#pragma once

#include "setup/setup.h"

/* Leaves each slope as the length into which it turns. */
Status measured_beam_summarise(Beam *beam, Team *team, const Kernel *kernel, const Units *units,
                               BeamSummary *summary);

/* With the settings and units that were planned from the summary. */
Status measured_beam_to_model(Beam *beam, Team *team, const Settings *settings, const Units *units);
