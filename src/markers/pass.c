#include "markers/pass.h"

#include <math.h>
#include <stdlib.h>

/* Behind the nodes' units follow the sums, and then which nodes are occupied. A sum cannot unite
 * bits, so each of those is a count of ranks, three to a word. */
enum { PLANE_SUMS = POWERS + 1, FAR_SUM = PLANES_MAX * PLANE_SUMS + CROSS_SUMS, SUMS };
enum { FLAG_BITS = 21, FLAGS_IN_WORD = 3 };

static int64_t words_to_sum(const Lattice *lattice) {
    return lattice->spare + (int64_t)SUMS * LIMBS + strided_count(lattice->spare, FLAGS_IN_WORD);
}

static void pack_flags(const uint8_t *occupied, int64_t nodes, uint64_t *words) {
    for (int64_t node = 0; node < nodes; node += FLAGS_IN_WORD) {
        const uint64_t first = occupied[node], second = occupied[node + 1],
                       third = occupied[node + 2];
        words[node / FLAGS_IN_WORD] = first | (second << FLAG_BITS) | (third << (2 * FLAG_BITS));
    }
}

static uint64_t ranks_that_occupy(const uint64_t *words, int64_t node) {
    const uint64_t word = words[node / FLAGS_IN_WORD], mask = (UINT64_C(1) << FLAG_BITS) - 1;
    const int64_t shift = (node % FLAGS_IN_WORD) * FLAG_BITS;
    return (word >> shift) & mask;
}

static void unpack_flags(const uint64_t *words, int64_t nodes, uint8_t *occupied) {
    for (int64_t node = 0; node < nodes; node++)
        occupied[node] = ranks_that_occupy(words, node) > 0;
}

int64_t far_particles_max(int64_t particles) {
    return (int64_t)fmax(0x1p18, fmin((double)particles / 4096, 0x1p23));
}

void charge_destroy(Charge *charge) {
    free(charge->on.units);
    free(charge->on.occupied);
    free(charge->on.far);
    *charge = (Charge){0};
}

static Status charge_create(Charge *charge, const LatticePlan *plan, const Beam *beam,
                            Error *error) {
    const ChargeScale scale = charge_scale(beam->total, beam->largest_weight, false);
    LatticeCharge *on = &charge->on;
    *on = (LatticeCharge){
        lattice_for(plan), scale.units_per_weight * (beam->weights ? 1 : beam->largest_weight),
        .far_capacity = min_count(beam_count(beam), far_particles_max(beam->total))};
    charge->unit = scale.unit;
    const int64_t room = lattice_room(&on->lattice), words = words_to_sum(&on->lattice);
    TRY(ALLOCATE(on->occupied, room, error));
    /* Hardly any of this is ever touched. */
    on->far = malloc((size_t)(on->far_capacity + 1) * sizeof *on->far);
    error->lacks_memory |= !on->far;
    if (!on->far)
        return FAIL(error, FAILED, "out of memory for the particles beyond the markers' lattice");
    return ALLOCATE(on->units, words > room ? words : room, error);
}

/* A rank that has found no memory, or wants to stop, says so here. */
static Status share_maxima(Team *team, Status local, const Summary *summary, Survey *survey) {
    enum {
        HAS_FAILED,
        WANTS_STOP,
        RADIUS,
        NORMS,
        LARGEST = NORMS + PLANES_MAX,
        ALL = LARGEST + 3 * PLANES_MAX
    };
    double values[ALL] = {local != OK, team_rank_wants_stop(team), summary->radius_squared,
                          summary->norms[0], summary->norms[1]};
    for (int k = 0; k < 3 * PLANES_MAX; k++)
        values[LARGEST + k] = summary->planes[k / 3].largest[k % 3];
    TRY(team_max(team, values, ALL));
    team->stopping |= values[WANTS_STOP] > 0;
    survey->radius_max = sqrt(values[RADIUS]);
    for (int k = 0; k < 3 * PLANES_MAX; k++) {
        survey->amplitudes[k / 3] = sqrt(values[NORMS + k / 3]);
        survey->planes[k / 3].largest[k % 3] = values[LARGEST + k];
    }
    return values[HAS_FAILED] > 0 ? team_agree(team, local) : OK;
}

static Status share_sums(Team *team, const Summary *summary, Charge *charge, Survey *survey) {
    const int64_t nodes = charge->on.lattice.spare, planes = (int64_t)PLANE_SUMS * LIMBS;
    uint64_t *limbs = charge->on.units + nodes, *flags = limbs + (int64_t)SUMS * LIMBS;
    uint64_t *far = limbs + (int64_t)FAR_SUM * LIMBS;
    uint8_t *occupied = charge->on.occupied;
    for (int plane = 0; plane < PLANES_MAX; plane++)
        exact_split(summary->planes[plane].sums, PLANE_SUMS, limbs + plane * planes);
    exact_split(summary->cross, CROSS_SUMS, limbs + PLANES_MAX * planes);
    *far = (uint64_t)charge->on.far_count;
    pack_flags(occupied, nodes, flags);
    TRY(team_sum(team, charge->on.units, (int)words_to_sum(&charge->on.lattice)));
    unpack_flags(flags, nodes, occupied);
    for (int plane = 0; plane < PLANES_MAX; plane++)
        exact_join(limbs + plane * planes, PLANE_SUMS, survey->planes[plane].totals);
    exact_join(limbs + PLANES_MAX * planes, CROSS_SUMS, survey->cross);
    charge->far_total = (int64_t)*far;
    return OK;
}

enum { AROUND_ORIGIN = STENCIL * STENCIL * STENCIL };

static uint64_t *units_around_origin(const LatticeCharge *on, int k) {
    const Lattice *lattice = &on->lattice;
    int64_t node = lattice->origin;
    for (int axis = 0; axis < lattice->axes; axis++, k /= STENCIL)
        node += (k % STENCIL - 1) * lattice->strides[axis];
    return k == 0 ? on->units + node : NULL;
}

/* Call on an empty lattice. Leaves on it the opposite of what the parked particles will. */
static void unpark_charge(const Beam *beam, const Kernel *kernel, LatticeCharge *on) {
    _Alignas(64) double zeros[2 * ARRAY_PAD] = {0};
    kernel->lattice_pass((Points){beam_points(1, beam->planes), zeros, zeros}, NULL, NULL, NULL,
                         NULL, on);
    for (int k = 0; k < AROUND_ORIGIN && units_around_origin(on, k); k++)
        *units_around_origin(on, k) *= -(uint64_t)beam_parked(beam);
}

/* A rank without memory for the next lattice still ends its stretch, so the state stays whole. */
Status pass_over_beam(Solver *solver, const LatticeEnds *ends, const LatticePlan *plan,
                      Charge *charge, Survey *survey) {
    const Beam *beam = solver->beam;
    Summary summary = {.frame = survey_has_sums(survey) ? &survey->frame : NULL};
    Deposit *mesh =
        summary.frame && solver->field.mesh.grid.is_radial ? field_deposit(&solver->field) : NULL;
    const Status local = charge_create(charge, plan, beam, &solver->team->error);
    survey->seconds = -MPI_Wtime();
    if (local == OK && beam_parked(beam) > 0)
        unpark_charge(beam, solver->kernel, &charge->on);
    if (ends || local == OK)
        solver->kernel->lattice_pass(beam->z, beam->weights, ends, &summary, mesh,
                                     local == OK ? &charge->on : NULL);
    survey->seconds += MPI_Wtime();
    for (int plane = 0; summary.frame && plane < beam->planes; plane++)
        unpark_sums(beam, solver->kernel, summary.frame, &summary.planes[plane]);
    if (mesh)
        TRY(field_solve_deposited(&solver->field));
    TRY(share_maxima(solver->team, local, &summary, survey));
    return local == OK ? share_sums(solver->team, &summary, charge, survey) : local;
}
