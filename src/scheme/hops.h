/* What the polar schemes are made of. They extrapolate log z: each particle's log-amplitude and
 * phase.
 *
 * A hop is the shortest time after which the equations repeat: half a tour for an odd field, as z
 * then only changes sign, and otherwise a tour. With the split flow P over one hop, the rate
 * g(z) = log(+-P(z) / z) is the slow change of log z in that hop. A jump extrapolates over N hops.
 */
#pragma once

#include "scheme/solver.h"

typedef struct {
    Solver *solver;
    double time;     /* at the start of the step */
    double substeps; /* in the step */
    int half_tours;  /* in a hop */
    bool odd_counts; /* the field depends on time, so every stage must lie on a whole hop */
    double count;    /* the hops nearest to the step's length */
    double start;    /* the hops before the present jump */
    bool too_fast;   /* some rate so far was too large for the logarithm */
} Hops;

/* Collective. BAD_INPUT for a field under which the origin moves. */
Status hops_plan(Solver *solver, double time, double span, Hops *hops);

/* The longest jump within `count` hops. */
double hops_in_jump(const Hops *hops, double count);

/* Collective. g = g(z), for points that lie `hops_in` into the jump. */
Status hops_rate(Hops *hops, double hops_in, Points z, Points g);

/* Collective. The same for z exp(factor u), where z is the beam. `g` may not be `u`. */
Status hops_stage(Hops *hops, double hops_in, double factor, Points u, Points g);

/* result = z exp(count u), times what free motion makes of `count` hops. */
void hops_land(const Hops *hops, double count, Points u, Points result);

/* Collective. The fine solver from `start` hops into the step, over this many substeps. */
Status hops_resolve(const Hops *hops, double substeps, Points from, Points to);

/* The substeps in this many hops. */
double hops_substeps(const Hops *hops, double count);

/* A jump of fourth order solves this many hops. */
enum { POLAR4_FLOWS = 4 };

/* Collective. One jump of `count` hops from the beam, whose rate is `first`. Leaves the result in
 * the solver's copy 0 and the last stage's rate in copy 2. `first` may be copy 0. */
Status hops_jump4(Hops *hops, double count, Points first);
