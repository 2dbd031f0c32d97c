/* What is behind the public handle. Snapshots and checkpoints work on it in place, because a copy
 * through the public calls would double the memory. */
#pragma once

#include "api/settings.h"
#include "beam/distribution.h"
#include "etdbeam.h"
#include "markers/markers.h"

/* `step` steps have ended. The time is step * dt, or less if the last one was shortened. */
typedef struct {
    int64_t step;
    double time;
} Clock;

struct etdbeam {
    Team team;
    Settings settings;
    FieldType callers_field; /* in use if it has a name */
    Beam beam;
    Solver solver;
    Markers markers;
    Clock clock;
    double amplitude_max;
    double bytes_allowed; /* on this rank, where it is known; otherwise 0 */
    bool scheme_is_named; /* by the library's caller */
    bool running;         /* has particles, and they are finite */
};
typedef struct etdbeam Simulation;

/* Local. BAD_INPUT if the settings do not fit each other or this CPU. */
Status simulation_check(Simulation *sim);

/* NULL, or why markers cannot serve these settings. */
const char *simulation_marker_obstacle(const Simulation *sim);

/* Whether markers make the next step. */
bool simulation_uses_markers(const Simulation *sim);

/* The most ranks that share the markers' work. */
int simulation_marker_group(const Simulation *sim);

/* Frees all that holds or moves the particles. */
void simulation_drop_beam(Simulation *sim);

BeamShape simulation_beam_shape(const Simulation *sim);

/* Collective. Drops any particles, and makes room for `count` on this rank. The caller fills
 * sim->beam and calls simulation_start. */
Status simulation_new_beam(Simulation *sim, int64_t count, bool weighted);
Status simulation_start(Simulation *sim);

/* Collective. The two halves of simulation_start, for a caller that restores a state in between.
 * The second fails if that state is not finite. */
Status simulation_allocate(Simulation *sim);
Status simulation_set_clock(Simulation *sim, Clock clock);

/* Collective. Leaves this rank's periods in `*periods`, which holds until the next step. */
Status simulation_periods(Simulation *sim, const double **periods);

/* The memory that a run will take, known before it has particles. */
int simulation_bytes_per_particle(const Simulation *sim, bool weighted, bool with_periods);
double simulation_bytes_per_rank(const Simulation *sim, bool with_periods);

/* Times that differ only by rounding, as 3 * 0.1 and 0.3 do, are the same. */
bool time_reached(double time, double target);

/* The clock after the next step on the way to `t_end`. A shortened step is first completed. */
Clock clock_next(Clock clock, double dt, double t_end);

/* Whether the last step was shortened. */
bool clock_is_off_grid(Clock clock, double dt);

/* Collective. One step. STOPPED if the team's `wants_stop` cut it short. */
Status simulation_step(Simulation *sim, double t_end);

/* How far past the clock a stopped step has left the beam. */
double simulation_time_done(const Simulation *sim);

/* The number of the step that ends on `t_end`. */
double steps_to(double t_end, double dt);
