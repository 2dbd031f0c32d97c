/* Looking at a step that was stopped in a channel, where the particles are in a frame of their own.
 */
#pragma once

#include "simulation/simulation.h"

typedef struct {
    Points beam, test_particles;
} KeptPoints;

/* Local. While it is open, the simulation has a copy of its particles in the laboratory's frame.
 * Anywhere else, that is what it has anyway, and these do nothing. */
Status lab_view_open(Simulation *sim, KeptPoints *kept);
void lab_view_close(Simulation *sim, const KeptPoints *kept);
