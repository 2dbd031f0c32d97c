#include "markers/layout.h"

#include "base/array.h"
#include "base/portable_math.h"

#include <math.h>
#include <stdlib.h>

static double reach_max(Grid mesh) {
    return fmin(fmax(fmin(2.0 * mesh.cells, LATTICE_REACH_MAX / 2.0), mesh.cells),
                LATTICE_REACH_MAX);
}

static Lattice lattice_for(LayoutPlan plan) {
    const double cells_per_r = plan.mesh.cells_per_r;
    const double reach = fmin(floor(plan.amplitude_max * cells_per_r) + 2, reach_max(plan.mesh));
    const int64_t half = (int64_t)reach + STENCIL, columns = 2 * half + 1;
    const int64_t rows_below = plan.folded ? 2 : half;
    return (Lattice){.cells_per_r = cells_per_r,
                     .limit = reach / cells_per_r,
                     .folded = plan.folded,
                     .columns = columns,
                     .origin = rows_below * columns + half,
                     .spare = (rows_below + half + 1) * columns};
}

double layout_markers_max(LayoutPlan plan) {
    return M_PI / 4 * (double)lattice_for(plan).spare;
}

static Status allocate_lattice(Layout *layout, Error *error) {
    const int64_t nodes = layout->lattice.spare + STENCIL * layout->lattice.columns;
    TRY(ALLOCATE(layout->charge.units, nodes, error));
    TRY(ALLOCATE(layout->charge.occupied, nodes, error));
    TRY(ALLOCATE(layout->table, 2 * nodes, error));
    return ALLOCATE(layout->far.indices, layout->far.capacity, error);
}

/* The count of far particles rides on the histogram, so a beam without any needs no more calls. */
static Status deposit(Layout *layout, const Beam *beam, Team *team, const Kernel *kernel) {
    const int spare = (int)layout->lattice.spare;
    uint64_t *units = layout->charge.units;
    kernel->lattice_deposit(beam->z, beam->weights, &layout->lattice, layout->charge, &layout->far);
    units[spare] = (uint64_t)layout->far.count;
    TRY(team_sum(team, units, spare + 1));
    TRY(team_unite(team, layout->charge.occupied, spare));
    return units[spare] > 0 ? team_place(team, layout->far.count, &layout->far_place) : OK;
}

enum { IS_CORNER = 1, IS_MARKER = 2 };

/* The charge cannot tell which nodes are needed: particles may have no weight. */
static int64_t mark_nodes(const Layout *layout) {
    enum { WIDTH = STENCIL + 1 }; /* layout_error needs the fifth row and column */
    const int64_t columns = layout->lattice.columns;
    uint8_t *flags = layout->charge.occupied;
    int64_t count = 0;
    for (int64_t node = 0; node < layout->lattice.spare; node++) {
        for (int64_t j = 0; j < WIDTH && (flags[node] & IS_CORNER); j++)
            for (int64_t i = 0; i < WIDTH; i++)
                flags[node + j * columns + i] |= IS_MARKER;
        count += flags[node] != 0;
    }
    return count;
}

static Status allocate_markers(Layout *layout, Error *error) {
    const int64_t count = layout->node_count + layout->far_place.total;
    TRY(ALLOCATE(layout->nodes, layout->node_count, error));
    TRY(ALLOCATE(layout->weights, count, error));
    TRY(points_create(&layout->start, count, error));
    return points_create(&layout->end, count, error);
}

/* Neighbours on the lattice mostly share a cell of the mesh, and their adds would wait for each
 * other. So the list is cut into parts, and those are interleaved. */
static int64_t scattered(int64_t number, int64_t count) {
    enum { WAYS = 16 };
    const int64_t each = count / WAYS;
    return number < WAYS * each ? number % each * WAYS + number / each : number;
}

static void list_nodes(Layout *layout, double unit) {
    const Lattice *lattice = &layout->lattice;
    const int64_t columns = lattice->columns, first_row = -(lattice->origin / columns);
    int64_t listed = 0;
    for (int64_t node = 0; node < lattice->spare; node++) {
        if (!layout->charge.occupied[node])
            continue;
        const int64_t marker = scattered(listed++, layout->node_count);
        const int64_t column = node % columns - columns / 2, row = node / columns + first_row;
        layout->nodes[marker] = (int32_t)node;
        layout->start.r[marker] = (double)column / lattice->cells_per_r;
        layout->start.v[marker] = (double)row / lattice->cells_per_r;
        layout->weights[marker] = (double)(int64_t)layout->charge.units[node] * unit;
    }
}

static Status list_far_particles(Layout *layout, const Beam *beam, Team *team) {
    const int64_t first = layout->node_count;
    for (int64_t i = 0; i < layout->far.count; i++) {
        const int64_t marker = first + layout->far_place.first + i, own = layout->far.indices[i];
        layout->start.r[marker] = beam->z.r[own];
        layout->start.v[marker] = beam->z.v[own];
        layout->weights[marker] = beam_weight(beam, own);
    }
    const int64_t count = layout->far_place.total;
    TRY(team_gather(team, layout->start.r + first, count));
    TRY(team_gather(team, layout->start.v + first, count));
    return team_gather(team, layout->weights + first, count);
}

Status layout_create(Layout *layout, LayoutPlan plan, const Beam *beam, Team *team,
                     const Kernel *kernel) {
    const ChargeScale scale = charge_scale(beam->total, beam->largest_weight, false);
    const double per_weight = scale.units_per_weight * (beam->weights ? 1 : beam->largest_weight);
    const double limit = reach_max(plan.mesh) / plan.mesh.cells_per_r;
    *layout = (Layout){.charge.per_weight = per_weight};
    if (plan.amplitude_max + 1 / plan.mesh.cells_per_r > limit) { /* far particles do not size it */
        layout->far.capacity = min_count(beam->z.count, FAR_PARTICLES_MAX);
        plan.amplitude_max = sqrt(kernel->largest_norm(beam->z, NULL, 2 * limit * limit));
        TRY(team_max(team, &plan.amplitude_max, 1));
    }
    layout->lattice = lattice_for(plan);
    TRY(team_agree(team, allocate_lattice(layout, &team->error)));
    TRY(deposit(layout, beam, team, kernel));
    if (layout->far_place.total > FAR_PARTICLES_MAX)
        return OK;
    layout->node_count = mark_nodes(layout);
    TRY(team_agree(team, allocate_markers(layout, &team->error)));
    list_nodes(layout, scale.unit);
    return layout->far_place.total > 0 ? list_far_particles(layout, beam, team) : OK;
}

void layout_destroy(Layout *layout) {
    free(layout->charge.units);
    free(layout->charge.occupied);
    free(layout->far.indices);
    free(layout->nodes);
    free(layout->weights);
    free(layout->table);
    points_destroy(&layout->start);
    points_destroy(&layout->end);
    *layout = (Layout){0};
}

void layout_tabulate(Layout *layout) {
    for (int64_t marker = 0; marker < layout->node_count; marker++) {
        double *entry = layout->table + 2 * (int64_t)layout->nodes[marker];
        entry[0] = layout->end.r[marker];
        entry[1] = layout->end.v[marker];
    }
}

/* Every rank sums over all markers in one order, so plain sums give equal bits. A beam with no
 * charge counts its markers equally. */
typedef struct {
    double weighted, amplitudes, plain, plain_amplitudes;
} SquareSums;

static void add_square(SquareSums *sums, const Layout *layout, int64_t marker, double square) {
    const double r = layout->start.r[marker], v = layout->start.v[marker];
    const double weight = fabs(layout->weights[marker]);
    if (r * r + v * v > layout->bulk)
        return;
    sums->weighted += weight * square;
    sums->amplitudes += weight * (r * r + v * v);
    sums->plain += square;
    sums->plain_amplitudes += r * r + v * v;
}

static double relative_rms(SquareSums sums) {
    return sums.amplitudes > 0         ? sqrt(sums.weighted / sums.amplitudes)
           : sums.plain_amplitudes > 0 ? sqrt(sums.plain / sums.plain_amplitudes)
                                       : 0;
}

/* Its square, for r and v together, over five nodes that lie `step` apart. */
static double fourth_difference(const double *table, int64_t node, int64_t step) {
    double square = 0;
    for (int part = 0; part < 2; part++) {
        const double *f = table + 2 * node + part;
        const double d = f[0] - 4 * f[2 * step] + 6 * f[4 * step] - 4 * f[6 * step] + f[8 * step];
        square += d * d;
    }
    return square;
}

/* Along each axis, a cubic is off by (x + 1) x (x - 1) (x - 2) / 24 times the fourth difference. */
double layout_error(const Layout *layout) {
    const double rms_over_cell = 0.0168;
    const int64_t columns = layout->lattice.columns;
    SquareSums sums = {0};
    for (int64_t marker = 0; marker < layout->node_count; marker++) {
        const int64_t node = layout->nodes[marker], corner = node - columns - 1;
        if (corner >= 0 && (layout->charge.occupied[corner] & IS_CORNER))
            add_square(&sums, layout, marker,
                       fourth_difference(layout->table, node - 1, 1) +
                           fourth_difference(layout->table, node - columns, columns));
    }
    return rms_over_cell * relative_rms(sums);
}

double layout_drift(const Layout *layout, double angle) {
    const double c = portable_cos(angle), s = portable_sin(angle);
    const Points start = layout->start, end = layout->end;
    SquareSums sums = {0};
    for (int64_t marker = 0; marker < start.count; marker++) {
        const double r = end.r[marker] - (c * start.r[marker] + s * start.v[marker]);
        const double v = end.v[marker] - (c * start.v[marker] - s * start.r[marker]);
        add_square(&sums, layout, marker, r * r + v * v);
    }
    return relative_rms(sums);
}

void layout_follow(const Layout *layout, const Kernel *kernel, Beam *beam) {
    kernel->lattice_interpolate(beam->z, &layout->lattice, layout->table);
    for (int64_t i = 0; i < layout->far.count; i++) {
        const int64_t marker = layout->node_count + layout->far_place.first + i;
        beam->z.r[layout->far.indices[i]] = layout->end.r[marker];
        beam->z.v[layout->far.indices[i]] = layout->end.v[marker];
    }
}
