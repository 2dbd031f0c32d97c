/* losses.csv: what each element, or each piece of a long one, has taken in each pass. */
#pragma once

#include "simulation/simulation.h"

/* Collective. Writes it anew from the lost particles. `t_end` sets the length of a piece. */
Status losses_file_write(Simulation *sim, double t_end, const char *path);
