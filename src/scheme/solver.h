/* What a scheme works with, and what it must provide. */
#pragma once

#include "field/field.h"

typedef enum { FINE_SPLIT, FINE_RK4 } Fine;
const char *fine_choice(int index);

/* What a scheme remembers from one call to the next, beside the particles. A checkpoint holds it.
 * Periods are in substeps. */
typedef struct {
    int64_t substeps_done; /* of a step that was stopped; see Leg */
    double mean_period;    /* 0 until it is measured */
    bool periods_known;
    double *periods; /* NULL unless the scheme keeps them */
    /* With a tolerance: how far a stopped step has come, and the lengths to try next, or 0. */
    double half_tours_done, next_jump; /* the second in hops */
    double marker_time_done, next_stretch;
    int64_t markers_given_up; /* 0 or 1 */
} Carried;

/* How far into its step a stop has left the beam, to within two substeps. */
double carried_time_done(const Carried *carried, double eps, int64_t substeps);

/* Counts for the user; they change no result. */
typedef struct {
    int64_t jumps, rejections;
    int64_t at_floor; /* attempts that stood though they missed the tolerance */
} Tally;

enum { COPIES_MAX = 4 };

typedef struct {
    Team *team;
    const Kernel *kernel;
    Beam *beam;
    Field field;
    Fine fine;
    int64_t substeps;
    double tolerance;          /* 0 for one jump in each step */
    Points copies[COPIES_MAX]; /* working copies of this rank's particles */
    Points rk4_scratch;
    Carried carried;
    Tally tally;
    int tape_level; /* how long the last tape had to be; saves time and changes no result */
} Solver;

typedef struct {
    const char *name;
    /* Collective. Advances the beam from `time` by `span`. On STOPPED the beam and `carried` are a
     * state from which the same call goes on to the same bits. */
    Status (*step)(Solver *solver, double time, double span);
    int copies;
    int flows;            /* the hops that a jump solves; 0 unless the scheme is polar */
    bool takes_tolerance; /* at the cost of one more copy */
    bool resolves;        /* follows every tour, and keeps its progress when stopped */
    bool needs_line;      /* a particle must be one point */
    bool measures_periods;
    bool keeps_periods; /* where the force is steady */
} Scheme;

const char *scheme_choice(int index);
const Scheme *scheme_at(int index);

/* BAD_INPUT if the scheme would give a wrong answer for this model. */
Status scheme_check(const Scheme *scheme, const Model *model, int64_t substeps, double tolerance,
                    Error *error);

/* The bytes that solver_allocate takes for each particle. */
int solver_bytes_per_particle(const Scheme *scheme, const Model *model, Fine fine,
                              double tolerance);

/* Local. Needs all members up to `tolerance`. Adds only what the solver still lacks. */
Status solver_allocate(Solver *solver, const Scheme *scheme);
void solver_destroy(Solver *solver);

/* Makes a working copy the beam, and the beam's arrays a working copy. */
void solver_commit(Solver *solver, Points *copy);

/* The angle of free motion in one substep. */
double solver_angle(const Solver *solver);

/* A time span in substeps. */
double solver_substeps_in(const Solver *solver, double span);
