/* Losses in a stretch. Walls let the markers pass, and note how near each has come. The particles
 * around those that came near repeat the stretch in the markers' fields, and meet the walls there.
 */
#pragma once

#include "markers/layout.h"
#include "scheme/recording.h"

/* Local. The share of the charge that the walls would have taken, by the markers. */
double layout_share_lost(const Layout *layout);

/* Local. Call before the beam follows the markers. Takes the particles that the stretch loses,
 * among those beside a marker of this reach or more; 0 repeats them all. */
Status scrape_stretch(Layout *layout, const Recording *recording, double least_reach, Beam *beam,
                      Error *error);
