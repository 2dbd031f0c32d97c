/* What the program sees of a simulation, beside etdbeam.h. Snapshots and checkpoints work on views
 * of its arrays, because a copy through the public calls would double the memory. */
#pragma once

#include "api/clock.h"
#include "api/units.h"

typedef struct etdbeam Simulation;

/* All of these are collective. The first drops any particles, and is BAD_INPUT if the settings do
 * not fit each other or this CPU. */
Status simulation_configure(Simulation *sim, const Settings *settings);
Status simulation_sample(Simulation *sim);

/* Makes room for `count` particles on this rank. The caller fills `beam`, and starts it. In a
 * run in SI units it gives metres and radians, and the settings are then derived from those. */
Status simulation_new_beam(Simulation *sim, int64_t count, bool weighted, Beam **beam);
Status simulation_start(Simulation *sim);

/* The two halves of simulation_start, for a caller that restores the state's numbers before the
 * first, and its arrays before the second. That fails if they are not finite. */
Status simulation_allocate(Simulation *sim);
Status simulation_resume(Simulation *sim);

/* One step. STOPPED if the team's `wants_stop` cut it short. */
Status simulation_step(Simulation *sim, double t_end);

/* Each takes the moments, and warns: of what may spoil the run, and of what the last step shows.
 * The second renews the estimate of the error, and fails if the beam is lost. */
Status simulation_review(Simulation *sim, bool is_new);
Status simulation_observe(Simulation *sim);

/* Leaves this rank's periods in `*periods`, which holds until the next step. */
Status simulation_periods(Simulation *sim, const double **periods);

/* The density and the field E on all nodes of the mesh. */
Status simulation_profiles(Simulation *sim, double *rho, double *e);

/* The rest are local. */

Status simulation_check_shape(const Simulation *sim, Error *error);
void simulation_review_settings(Simulation *sim);
void simulation_allow_bytes(Simulation *sim, double bytes_on_this_rank);
Team *simulation_team(Simulation *sim);
State simulation_state(Simulation *sim);

typedef struct {
    const Settings *settings;
    const Units *units;
    const Geometry *geometry;
    const Kernel *kernel;
    const Beam *beam;
    const char *field_name;
    MeshShape mesh;
    Growth growth;
    Clock clock;
    double time_done;             /* how far past the clock a stopped step has left the beam */
    const Moments *moments;       /* as last observed */
    double own_charge;            /* that which the beam feels; known from the review on */
    const etdbeam_errors *errors; /* likewise; NULL without a shadow */
    double errors_since, worst_moments;
    bool uses_markers;
    int marker_group_max;
    double marker_spacing; /* 0 if it is that of the mesh */

    /* Counts since the particles came. */
    Tally tally;
    int64_t far; /* particles beyond the lattice, when it was last laid */
    int64_t group_reductions, group_bytes;
    int64_t evaluations, markers, marker_group, stretches, marker_rejections;
    double solve_seconds, marker_seconds, lattice_seconds, shadow_seconds;
    double shadow_fixed_seconds; /* of its markers and Poisson solves */
} View;

View simulation_view(const Simulation *sim);

/* The memory that a run will take, known before it has particles. */
int simulation_bytes_per_particle(const Simulation *sim, bool weighted, bool with_periods);
double simulation_bytes_per_rank(const Simulation *sim, bool with_periods);

/* The most of them that markers carry, in a beam of this size. */
int64_t simulation_far_max(int64_t particles);

/* About how many times as fast markers would make a step; 0 if they cannot serve. */
double simulation_marker_gain(const Simulation *sim, int ranks_on_node);
