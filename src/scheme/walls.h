/* Walls take the particles that reach them. All of this is local, and does nothing in a run without
 * walls. docs/losses.md has the method. */
#pragma once

#include "scheme/solver.h"

/* A particle that comes this near to a wall, as a share of its radius, has its reach noted. */
#define NOTED_REACH 0.95

/* One look at a solver's beam. It must stay in place while a force has its wall. */
typedef struct {
    Solver *solver;
    double time;
    const Station *station; /* in a channel; otherwise NULL */
    Wall wall;
} Inspection;

/* For a beam that has come from the station `from`, which may be NULL. The first takes what lies
 * beyond the pipe now, or did at an edge on the way. The second may leave the pipe to the next push
 * under `force`. */
void walls_inspect(Inspection *inspection, const Station *from);
void walls_inspect_in_push(Inspection *inspection, const Station *from, Force *force);

/* For a scheme that jumps: takes each particle whose free orbit reaches the pipe. */
void walls_take_orbits(Solver *solver, double time);

/* Either, as suits the scheme, for a beam that has not moved yet. */
void walls_take_at_start(Solver *solver);
