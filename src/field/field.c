#include "field/field.h"

#include "base/array.h"
#include "base/portable_math.h"
#include "beam/bulk.h"

#include <math.h>

static const FieldType fields[] = {
    {"poisson", {.kind = FORCE_MESH}, .steady = false, .odd = true},
    {"duffing", {.kind = FORCE_CUBIC, .cubic = -1}, .steady = true, .odd = true},
    {"none", {.kind = FORCE_CUBIC, .cubic = 0}, .steady = true, .odd = true},
};

const char *field_choice(int index) {
    return index < LENGTH(fields) ? fields[index].name : NULL;
}

FieldType field_type(int index) {
    return fields[index];
}

bool model_is_steady(const Model *model) {
    return model->type.steady && (model->focusing_amplitude == 0 || model->focusing_harmonic == 0);
}

/* cos^2(k angle) has the period pi/k. */
bool model_focusing_repeats(const Model *model, int half_tours) {
    const double periods = model->focusing_harmonic * half_tours;
    return model->focusing_amplitude == 0 || periods == floor(periods);
}

static double focusing_at(const Model *model, Instant when) {
    if (model->focusing_amplitude == 0)
        return 0;
    const double c =
        portable_cos(model->focusing_harmonic * (when.start / model->eps + when.angle));
    return model->focusing_amplitude * c * c;
}

static MeshShape grown(MeshShape shape, int64_t count) {
    for (; count > 0 && shape.cells <= GROWN_CELLS_MAX; count--) {
        shape.cells *= 2;
        shape.r_max *= shape.kind->widening;
    }
    return shape;
}

MeshShape field_shape(const Field *field) {
    return grown(field->first_mesh, field->growth.count);
}

static bool can_grow(const Field *field) {
    const MeshShape next = grown(field->mesh.shape, 1);
    return field->growth.is_allowed && 2 * field->mesh.shape.cells <= GROWN_CELLS_MAX &&
           next.r_max < 1.01 * GROWTH_MAX * field->first_mesh.r_max;
}

Status field_create(Field *field, Error *error) {
    TRY(mesh_create(&field->mesh, field_shape(field), error));
    return deposit_create(&field->deposit, field->mesh.grid, (ChargeScale){0}, NULL, error);
}

void field_bind(Field *field, Team *team, const Beam *beam) {
    field->team = team;
    field->beam = beam;
    field->deposit.scale = charge_scale(beam->total, beam->largest_weight, !beam->weights);
    field->deposit.weights = beam->weights;
}

void field_destroy(Field *field) {
    mesh_destroy(&field->mesh);
    deposit_destroy(&field->deposit);
}

Status field_widen(Field *field, Team *team) {
    field_destroy(field);
    field->growth.count++;
    const Status status = field_create(field, &team->error);
    field_bind(field, field->team, field->beam);
    return team_agree(team, status);
}

Deposit *field_deposit(Field *field) {
    return model_feels_beam(&field->model) ? &field->deposit : NULL;
}

/* The one reduction of a field evaluation. The wish to stop rides on it, and so costs nothing. */
static Status sum_histogram(Field *field) {
    Deposit *deposit = &field->deposit;
    const int nodes = deposit->grid.cells + 2;
    deposit_flush(deposit);
    deposit->nodes[0] -= (uint64_t)beam_parked(field->beam) << deposit->scale.fraction_bits;
    deposit->nodes[nodes] = team_rank_wants_stop(field->team);
    TRY(team_sum(field->team, deposit->nodes, nodes + 1));
    field->team->stopping |= deposit->nodes[nodes] > 0;
    return OK;
}

/* Markers may have negative weights, and so may those beyond the mesh in sum. */
static double share_missed(const Deposit *deposit) {
    const int beyond = deposit->grid.cells + 1;
    uint64_t all = 0;
    for (int node = 0; deposit->nodes[beyond] != 0 && node <= beyond; node++)
        all += deposit->nodes[node];
    return all == 0 ? 0 : fabs((double)(int64_t)deposit->nodes[beyond] / (double)(int64_t)all);
}

/* By Gauss's law, charge beyond the mesh harms only the particles there, so a little may. */
static bool is_outgrown(Field *field, double time) {
    const double share = field->only_watches ? 0 : share_missed(&field->deposit);
    if (share <= NEGLIGIBLE_SHARE || can_grow(field))
        return share > NEGLIGIBLE_SHARE;
    if (share > field->growth.missed_share) {
        field->growth.missed_share = share;
        field->growth.missed_time = time;
    }
    return false;
}

static void solve_histogram(Field *field) {
    field->mesh.shape.kind->solve(&field->mesh, field->deposit.nodes, field->deposit.scale.unit);
    deposit_clear(&field->deposit);
}

Status field_evaluate(Field *field, Instant when, Force *force) {
    *force = field->model.type.force;
    force->focusing = focusing_at(&field->model, when);
    force->time = when.start + field->model.eps * when.angle;
    field->evaluations++;
    if (field->team->whole) /* groups differ in size, but must vote at the same time */
        TRY(team_pace(field->team, field->beam->total));
    else if (!field_deposit(field))
        TRY(team_pace(field->team, field->beam->largest_share));
    if (!field_deposit(field)) {
        journal_pass(field->team->journal, &field->team->stopping, sizeof(bool));
        return OK;
    }
    TRY(sum_histogram(field));
    const double start = MPI_Wtime();
    const Status status = is_outgrown(field, force->time) ? OUTGROWN : OK;
    solve_histogram(field);
    field->mesh.shape.kind->fill_force(&field->mesh, force);
    field->solve_seconds += MPI_Wtime() - start;
    return status;
}

Status field_fit_beam(Field *field, const Kernel *kernel) {
    while (field_deposit(field)) {
        kernel->deposit(field->beam->z, &field->deposit);
        TRY(sum_histogram(field));
        const bool outgrown = is_outgrown(field, 0);
        deposit_clear(&field->deposit);
        if (!outgrown)
            break;
        TRY(field_widen(field, field->team));
    }
    return OK;
}

double field_prescribed_at(const Field *field, double r, double time) {
    const Force *force = &field->model.type.force;
    double value = force->cubic * r * r * r;
    if (force->kind == FORCE_FUNCTION)
        force->function(1, &r, time, &value, force->context);
    return value;
}

Status field_solve_for_beam(Field *field, const Kernel *kernel) {
    kernel->deposit(field->beam->z, &field->deposit);
    return field_solve_deposited(field);
}

Status field_solve_deposited(Field *field) {
    TRY(sum_histogram(field));
    solve_histogram(field);
    return OK;
}

void field_profile(const Field *field, int j, double time, double *rho, double *e) {
    const MeshShape shape = field->mesh.shape;
    const int half = shape.cells / 2;
    shape.kind->profile(&field->mesh, j, rho, e);
    if (!model_feels_beam(&field->model))
        *e = field_prescribed_at(field, j / (half / shape.r_max), time);
}
