/* The markers that stand for the beam at one instant: the nodes of a square lattice in (r, v) that
 * lie around some particle, and then the particles beyond the lattice. Every rank has them all. */
#pragma once

#include "beam/beam.h"

/* The lattice reaches twice as far as the mesh. Past half of this many cells it reaches only as
 * far, and never further than all of them. */
enum { LATTICE_REACH_MAX = 2048, FAR_PARTICLES_MAX = 1 << 18 };

typedef struct {
    Grid mesh;
    double amplitude_max;
    bool folded; /* the field is odd */
} LayoutPlan;

typedef struct {
    Lattice lattice;
    LatticeCharge charge;
    FarList far;
    Place far_place;
    int64_t node_count;
    int32_t *nodes; /* of the first node_count markers */
    Points start;
    double *weights; /* may be negative */
    Points end;
    double bulk;   /* see bulk_norm */
    double *table; /* `end` by node, as the kernel wants it */
} Layout;

/* Collective. Lays no markers if there are over FAR_PARTICLES_MAX far particles. */
Status layout_create(Layout *layout, LayoutPlan plan, const Beam *beam, Team *team,
                     const Kernel *kernel);
void layout_destroy(Layout *layout);

/* Call once `end` is filled, and before the three below. */
void layout_tabulate(Layout *layout);

/* An estimate of the rms error of layout_follow, over the rms amplitude. */
double layout_error(const Layout *layout);

/* How far the markers are from where free motion by `angle` leads, by the same measure. */
double layout_drift(const Layout *layout, double angle);

/* Takes this rank's particles to where the markers around them have gone. */
void layout_follow(const Layout *layout, const Kernel *kernel, Beam *beam);

/* The most markers that a beam of this amplitude can have on the lattice. */
double layout_markers_max(LayoutPlan plan);
