/* A simulation's rows in the table of quantities. */
#pragma once

#include "simulation/simulation.h"

/* Local. The rows depend on the settings, but not on whether there are particles yet. They point
 * into the simulation, and hold until it next steps or changes its settings. */
void simulation_list(Simulation *sim, Quantities *table);

/* The names of the coordinates and the weight in the table. */
extern const char *const coordinate_names_in_table[COORDINATES_MAX];
#define WEIGHT_NAME "w"
