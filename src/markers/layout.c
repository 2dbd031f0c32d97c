#include "markers/layout.h"

#include "base/portable_math.h"

#include <math.h>
#include <stdlib.h>

/* A node behind a mirror is no marker, but has its twin's entry. */
enum { IS_CORNER = 1, HAS_ENTRY = 2, IS_MARKER = 4 };

/* The charge cannot tell which nodes are needed: particles may have no weight. */
static void mark_stencils(const Lattice *lattice, uint8_t *flags) {
    const int rows = lattice->axes == 2 ? STENCIL : STENCIL * STENCIL;
    for (int64_t node = 0; node < lattice->spare; node++)
        for (int row = 0; (flags[node] & IS_CORNER) && row < rows; row++) {
            uint8_t *first = flags + node + row % STENCIL * lattice->strides[1] +
                             row / STENCIL * lattice->strides[2];
            for (int i = 0; i < STENCIL; i++)
                first[i] |= HAS_ENTRY;
        }
}

int64_t layout_mark_nodes(Layout *layout) {
    LatticeCharge *on = &layout->charge.on;
    int64_t count = 0;
    mark_stencils(&on->lattice, on->occupied);
    for (int64_t node = 0; node < on->lattice.spare; node++) {
        if (!on->occupied[node])
            continue;
        const int64_t twin = lattice_twin(layout->kind, &on->lattice, node);
        count += !(on->occupied[twin] & IS_MARKER);
        on->occupied[twin] |= IS_MARKER | HAS_ENTRY;
        on->units[twin] += twin != node ? on->units[node] : 0;
    }
    return count;
}

Status marker_beam_create(Beam *beam, int planes, int64_t total, Share share, Error *error) {
    *beam = (Beam){total, share.first, .planes = planes};
    TRY(points_create(&beam->z, beam_points(share.count, planes), error));
    return ALLOCATE(beam->weights, share.count, error);
}

/* Neighbours on the lattice mostly share a cell of the mesh, and their adds would wait for each
 * other. So the list is cut into parts, and those are interleaved. */
static int64_t scattered(int64_t number, int64_t count) {
    enum { WAYS = 16 };
    const int64_t each = count / WAYS;
    return number < WAYS * each ? number % each * WAYS + number / each : number;
}

Status layout_list_nodes(Layout *layout, int planes, Error *error) {
    LatticeCharge *on = &layout->charge.on;
    layout->node_count = layout_mark_nodes(layout);
    const Share all = {0, layout->node_count + layout->charge.far_total};
    TRY(marker_beam_create(&layout->start, planes, all.count, all, error));
    TRY(marker_beam_create(&layout->end, planes, all.count, all, error));
    TRY(ALLOCATE(layout->table, layout->kind->values * lattice_room(&on->lattice), error));
    TRY(ALLOCATE(layout->nodes, layout->node_count, error));
    for (int64_t node = 0, listed = 0; node < on->lattice.spare; node++) {
        if (!(on->occupied[node] & IS_MARKER))
            continue;
        const int64_t marker = scattered(listed++, layout->node_count);
        Particle point = lattice_point(layout->kind, &on->lattice, node);
        point.w = (double)(int64_t)on->units[node] * layout->charge.unit;
        layout->nodes[marker] = (int32_t)node;
        beam_set(&layout->start, marker, &point);
    }
    return OK;
}

Status layout_list_far(Layout *layout, const Beam *beam, Team *team) {
    const LatticeCharge *on = &layout->charge.on;
    const int64_t first = layout->node_count, count = layout->charge.far_total;
    TRY(team_place(team, on->far_count, &layout->far_place));
    for (int64_t i = 0; i < on->far_count; i++) {
        Particle particle = beam_point(beam, on->far[i]);
        particle.w = beam_weight(beam, on->far[i]);
        beam_set(&layout->start, first + layout->far_place.first + i, &particle);
    }
    for (int k = 0; k < 2 * beam->planes; k++)
        TRY(team_gather(team, beam_coordinate(&layout->start, k) + first, count));
    return team_gather(team, layout->start.weights + first, count);
}

void layout_destroy(Layout *layout) {
    charge_destroy(&layout->charge);
    free(layout->nodes);
    free(layout->table);
    free(layout->reaches);
    beam_destroy(&layout->start);
    beam_destroy(&layout->end);
    *layout = (Layout){.kind = layout->kind};
}

void layout_tabulate(Layout *layout) {
    const LatticeCharge *on = &layout->charge.on;
    const int64_t values = layout->kind->values;
    for (int64_t marker = 0; marker < layout->node_count; marker++) {
        const Particle start = beam_point(&layout->start, marker),
                       end = beam_point(&layout->end, marker);
        layout->kind->tabulate(&start, &end, layout->table + values * layout->nodes[marker]);
    }
    for (int64_t node = 0; node < on->lattice.spare; node++) {
        if (!on->occupied[node] || on->occupied[node] & IS_MARKER)
            continue;
        const int64_t twin = lattice_twin(layout->kind, &on->lattice, node);
        for (int64_t k = 0; k < values; k++)
            layout->table[values * node + k] = layout->table[values * twin + k];
    }
}

/* Every rank sums over all markers in one order, so plain sums give equal bits. A beam with no
 * charge counts its markers equally. */
typedef struct {
    double weighted, amplitudes, plain, plain_amplitudes;
} SquareSums;

static void add_square(SquareSums *sums, const Layout *layout, int64_t marker, double square) {
    const double norm = particle_norm(&layout->start, marker),
                 weight = fabs(layout->start.weights[marker]);
    if (norm > layout->bulk)
        return;
    sums->weighted += weight * square;
    sums->amplitudes += weight * norm;
    sums->plain += square;
    sums->plain_amplitudes += norm;
}

static double relative_rms(SquareSums sums) {
    return sums.amplitudes > 0         ? sqrt(sums.weighted / sums.amplitudes)
           : sums.plain_amplitudes > 0 ? sqrt(sums.plain / sums.plain_amplitudes)
                                       : 0;
}

/* What a third difference along one axis does to a particle. A lone particle has only three nodes;
 * the differences are then taken to fall on as they do from the first to the second. */
static double squared_miss(const Layout *layout, const Particle *start, int64_t node,
                           int64_t step) {
    const LatticeKind *kind = layout->kind;
    const uint8_t *flags = layout->charge.on.occupied;
    double first[4], second[4], third[4];
    step = flags[node + 2 * step] ? step : -step;
    for (int64_t k = 0, next = kind->values * step; k < kind->values; k++) {
        const double *f = layout->table + kind->values * node + k;
        first[k] = (f[next] - f[-next]) / 2;
        second[k] = f[next] - 2 * f[0] + f[-next];
        third[k] = f[2 * next] - 3 * (f[next] - f[0]) - f[-next];
    }
    if (flags[node + 2 * step])
        return kind->squared_miss(start, third);
    const double bend = kind->squared_miss(start, second);
    return bend * fmin(1, bend / kind->squared_miss(start, first));
}

/* Along each axis, a parabola is off by (x + 1) x (x - 1) / 6 times the third difference. */
double layout_error(const Layout *layout) {
    const double rms_over_cell = 0.041;
    const LatticeCharge *on = &layout->charge.on;
    const int64_t *strides = on->lattice.strides;
    SquareSums sums = {0};
    for (int64_t marker = 0; marker < layout->node_count; marker++) {
        const int64_t node = layout->nodes[marker], corner = node - 1 - strides[1] - strides[2];
        if (corner < 0 || !(on->occupied[corner] & IS_CORNER))
            continue;
        const Particle start = beam_point(&layout->start, marker);
        double square = 0;
        for (int axis = 0; axis < on->lattice.axes; axis++)
            square += squared_miss(layout, &start, node, strides[axis]);
        add_square(&sums, layout, marker, square);
    }
    return rms_over_cell * relative_rms(sums);
}

double layout_drift(const Layout *layout, double angle) {
    const double c = portable_cos(angle), s = portable_sin(angle);
    SquareSums sums = {0};
    for (int64_t marker = 0; marker < layout->start.total; marker++) {
        const Particle start = beam_point(&layout->start, marker),
                       end = beam_point(&layout->end, marker);
        double square = 0;
        for (int k = 0; k < COORDINATES_MAX; k += 2) {
            const double r = end.z[k] - (c * start.z[k] + s * start.z[k + 1]);
            const double v = end.z[k + 1] - (c * start.z[k + 1] - s * start.z[k]);
            square += r * r + v * v;
        }
        add_square(&sums, layout, marker, square);
    }
    return relative_rms(sums);
}

double layout_extents(const Layout *layout, double extents[2]) {
    double largest = 0, squares[2] = {0};
    for (int64_t marker = 0; marker < layout->end.total; marker++) {
        const Particle end = beam_point(&layout->end, marker);
        const double norm = particle_norm(&layout->end, marker);
        largest = norm > largest ? norm : largest;
        for (int k = 0; k < 2 && particle_norm(&layout->start, marker) <= layout->bulk; k++) {
            const double square = end.z[k] * end.z[k] + end.z[k + 2] * end.z[k + 2];
            squares[k] = square > squares[k] ? square : squares[k];
        }
    }
    extents[POSITION] = sqrt(squares[0]);
    extents[SPEED] = sqrt(squares[1]);
    return sqrt(largest);
}

LatticeEnds layout_ends(const Layout *layout) {
    LatticeEnds ends = {&layout->charge.on.lattice, layout->table, {NULL}};
    for (int k = 0; k < 2 * layout->end.planes; k++)
        ends.far[k] =
            beam_coordinate(&layout->end, k) + layout->node_count + layout->far_place.first;
    return ends;
}
