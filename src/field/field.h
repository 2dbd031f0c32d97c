/* The force on the particles: a self-consistent or a prescribed field, plus the focusing. */
#pragma once

#include "beam/beam.h"
#include "field/mesh.h"

typedef struct {
    const char *name;
    Force force;
    bool steady; /* does not depend on time, nor on the beam */
    bool odd;    /* E(-r) = -E(r) */
} FieldType;

const char *field_choice(int index);
FieldType field_type(int index);

typedef struct {
    FieldType type;
    double eps;
    double focusing_amplitude, focusing_harmonic;
} Model;

static inline bool model_feels_beam(const Model *model) {
    return model->type.force.kind == FORCE_MESH;
}

/* Whether the force, focusing included, is a fixed function of r. */
bool model_is_steady(const Model *model);

/* Whether the focusing repeats after this many half tours. */
bool model_focusing_repeats(const Model *model, int half_tours);

/* A time as the start of a step plus an angle, t = start + eps angle, which keeps both precise. */
typedef struct {
    double start, angle;
} Instant;

/* The mesh grows to at most this many times its r_max, and this many cells. */
enum { GROWTH_MAX = 32, GROWN_CELLS_MAX = 1 << 18 };

typedef struct {
    bool is_allowed;
    int64_t count; /* of times that the cells have doubled */
    double missed_share,
        missed_time; /* the most charge that has missed a mesh that could not grow */
} Growth;

typedef struct {
    Model model;
    MeshShape first_mesh;
    Growth growth;
    bool only_watches; /* the evaluations are no part of the run, and leave the growth alone */
    Team *team;
    const Beam *beam;
    Mesh mesh;
    Deposit deposit;
    int64_t evaluations;
    double solve_seconds;
} Field;

/* Local. The field needs its model, its first mesh and its growth before, and a beam after. */
Status field_create(Field *field, Error *error);
void field_bind(Field *field, Team *team, const Beam *beam);
void field_destroy(Field *field);

/* Local. The mesh after its growth so far. */
MeshShape field_shape(const Field *field);

/* Collective over `team`. Doubles the cells, which keep their width. */
Status field_widen(Field *field, Team *team);

/* Collective. Widens the mesh until it holds the beam as it lies now, if it may. */
Status field_fit_beam(Field *field, const Kernel *kernel);

/* Where the particles must deposit before each field_evaluate; NULL for a prescribed field. */
Deposit *field_deposit(Field *field);

/* Collective. `force` holds until the next call. May set the team's `stopping`. OUTGROWN,
 * with a usable force, if the mesh should first be widened. */
Status field_evaluate(Field *field, Instant when, Force *force);

/* Collective. Leaves the beam's own field on the mesh, whatever the model's is. For the second, the
 * beam has deposited already. */
Status field_solve_for_beam(Field *field, const Kernel *kernel);
Status field_solve_deposited(Field *field);

/* Local, after one of those. The beam's density and the field E at node j from the axis, which may
 * be negative. */
void field_profile(const Field *field, int j, double time, double *rho, double *e);

/* E(r, t) of a prescribed field, without the focusing. */
double field_prescribed_at(const Field *field, double r, double time);
