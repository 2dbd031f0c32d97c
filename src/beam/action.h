/* The ellipses of one plane that are like its rms one. */
#pragma once

#include "beam/moments.h"

/* Collective. The area over pi of the smallest that holds this share of the weight; NaN if the
 * plane has no emittance. */
Status beam_emittance_holding(const Beam *plane, Team *team, const PlaneMoments *moments,
                              double share, double *emittance);
