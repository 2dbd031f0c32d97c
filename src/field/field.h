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

typedef struct {
    Model model;
    Team *team;
    const Beam *beam;
    Mesh mesh;
    Deposit deposit;
    int64_t evaluations;
    double solve_seconds;
} Field;

/* Local. The field needs its model and its mesh's shape before, and a beam after. */
Status field_create(Field *field, Error *error);
void field_bind(Field *field, Team *team, const Beam *beam);
void field_destroy(Field *field);

/* Where the particles must deposit before each field_evaluate; NULL for a prescribed field. */
Deposit *field_deposit(Field *field);

/* Collective. `force` holds until the next call. May set the team's `stopping`. */
Status field_evaluate(Field *field, Instant when, Force *force);

/* Collective. Leaves the beam's own field on the mesh, whatever the model's is. */
Status field_solve_for_beam(Field *field, const Kernel *kernel);

/* Collective. The beam's density and the field E on all nodes of [-r_max, r_max]. */
Status field_profiles(Field *field, const Kernel *kernel, double time, double *rho, double *e);

/* E(r, t) of a prescribed field, without the focusing. */
double field_prescribed_at(const Field *field, double r, double time);
