/* Steps in which some thousand markers make the substeps, and the particles follow them.
 *
 * Over a step, a particle's end is a smooth function of its start, and the field depends only on
 * the beam's coarse shape. So the markers, a small beam, go through the ordinary scheme. Like the
 * Poisson solve, that is repeated across the machine: a group of ranks on one node shares the work,
 * and every group gets the same bits.
 */
#pragma once

#include "markers/layout.h"
#include "scheme/solver.h"

enum { MARKER_CELLS_MAX = 2 * LATTICE_REACH_MAX };

typedef struct {
    Team group;         /* in use if it has a `whole` */
    int64_t most;       /* markers at any one time */
    int64_t stretches;  /* times that the particles have followed them */
    int64_t rejections; /* tries that were too long to interpolate */
    int64_t far;        /* particles beyond the lattice, when it was last laid */
    double error;       /* of the last interpolation; see layout_error */
    double seconds;     /* spent on moving the markers, beside their Poisson solves */
} Markers;

/* NULL, or why markers cannot serve. */
const char *markers_obstacle(const Scheme *scheme, MeshShape mesh);

/* The most ranks that share the markers' work, unless the user says. */
int markers_group_size(int cells);

/* Collective. */
Status markers_create(Markers *markers, Team *team, int group_size);
void markers_destroy(Markers *markers);

/* Collective. As a scheme's step, but the solver needs no working copies. If too many particles
 * are far, it sets the carried `markers_given_up`, and leaves the rest of the step to the caller.
 */
Status markers_step(Markers *markers, Solver *solver, const Scheme *scheme, double time,
                    double span, double amplitude_max);

/* About what markers take on each rank, for a beam that fills the mesh. */
double markers_bytes(int cells);

/* About how many times as fast they would make a step. */
double markers_gain(const Solver *solver, const Scheme *scheme, double amplitude_max,
                    int group_size);
