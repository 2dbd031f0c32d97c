/* The markers that stand for the beam at one instant: the nodes of the lattice that lie around some
 * particle, and then the particles beyond it. Every rank has them all. */
#pragma once

#include "markers/pass.h"

typedef struct {
    const LatticeKind *kind;
    Charge charge;
    Place far_place;
    int64_t node_count;
    int32_t *nodes;  /* of the first node_count markers; NULL until they are listed */
    Beam start, end; /* the weights of the first may be negative */
    double bulk;     /* see bulk_norm */
    double *reaches; /* of each marker, as the walls have noted them; NULL without walls */
    double *table;   /* by node, as the kernel wants it */
} Layout;

/* Local, and once for a charge. Finds the nodes that are markers, and returns their count. */
int64_t layout_mark_nodes(Layout *layout);

/* Local. Does that, lists the markers on the nodes that have been charged, and makes room for the
 * far ones. */
Status layout_list_nodes(Layout *layout, int planes, Error *error);

/* Collective. */
Status layout_list_far(Layout *layout, const Beam *beam, Team *team);

void layout_destroy(Layout *layout);

/* Local. Room for a share of the markers, with weights. */
Status marker_beam_create(Beam *beam, int planes, int64_t total, Share share, Error *error);

/* Call once `end` is filled, and before those below. */
void layout_tabulate(Layout *layout);

/* An estimate of the rms error of the interpolation, over the rms amplitude. */
double layout_error(const Layout *layout);

/* How far the markers are from where free motion by `angle` leads, by the same measure. */
double layout_drift(const Layout *layout, double angle);

/* The largest POSITION and SPEED among the ends, strays aside. Returns the largest amplitude of
 * all. */
double layout_extents(const Layout *layout, double extents[2]);

LatticeEnds layout_ends(const Layout *layout);
