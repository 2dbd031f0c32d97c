/* All that differs from one geometry to another. The layers below are handed their part of it, and
 * those above loop over what it lists. */
#pragma once

#include "beam/bulk.h"
#include "beam/distribution.h"
#include "beam/moments.h"
#include "markers/lattice.h"
#include "scheme/solver.h"

/* Those of any geometry. What it does not have is 0. */
typedef etdbeam_round_moments Moments;

/* What a value is, for a run in SI units. */
typedef enum {
    PURE,
    LENGTH_UNIT,
    SLOPE,
    EMITTANCE,
    NORMALIZED_EMITTANCE, /* a column of this kind is written only in such a run */
    EMITTANCE_OF_CHARGE,
    ENERGY,
    TIME,
    MOMENTUM,
    WEIGHT,
    CHARGE_DENSITY,
    PHASE_DENSITY,
    ELECTRIC_FIELD,
    DIMENSIONS
} Dimension;

typedef struct {
    const char *name;
    size_t offset; /* in Moments */
    bool is_count; /* an int64_t, and no double */
    Dimension dimension;
} MomentColumn;

#define MOMENT(name, member, dimension)                                                            \
    { name, offsetof(Moments, member), false, dimension }
#define FIRST_PLANE_COLUMNS                                                                        \
    MOMENT("r_mean", x.r_mean, LENGTH_UNIT), MOMENT("v_mean", x.v_mean, SLOPE),                    \
        MOMENT("r_rms", x.r_rms, LENGTH_UNIT), MOMENT("v_rms", x.v_rms, SLOPE),                    \
        MOMENT("emittance", x.emittance, EMITTANCE),                                               \
        MOMENT("amplitude_max", x.amplitude_max, LENGTH_UNIT), MOMENT("halo", x.halo, PURE), {     \
        "outside", offsetof(Moments, x.outside), true, PURE                                        \
    }

/* The density in two coordinates; or, with one axis, the share beyond each radius in them. */
typedef struct {
    const char *name, *axes;
    int across, up;
    Dimension dimension;
} Picture;

enum { PICTURES_MAX = 3 };

/* Lists end with an entry that has no name. A function that may be NULL says so. */
typedef struct {
    const char *name;
    int planes;
    const char *coordinates[COORDINATES_MAX]; /* as a table names them */
    const char *default_scheme;
    const MeshKind *mesh;
    const LatticeKind *lattice;
    const MomentColumn *columns;
    Picture pictures[PICTURES_MAX + 1];
    const char *no_periods; /* NULL, or the reason */
    const char *idle_option, *idle_reason;
    Placement *place;
    /* Local. BAD_INPUT if there is no such built-in beam, or on settings that it does not serve. */
    Status (*check_shape)(const BeamShape *shape, Error *error);
    Status (*check_solver)(const Solver *solver, Error *error); /* or NULL */
    /* Collective. Of the solver's beam, whose largest amplitude is finite. With a survey, the
     * solver's mesh holds the beam's field. */
    Status (*moments)(Solver *solver, double amplitude_max, const Survey *survey, Moments *moments);

    /* About how fast its own field turns a beam of this rms amplitude, beside its tours. */
    double (*slow_rate)(double charge, double size);
    /* Each may be NULL. Warnings of a beam that the field does not suit, and words for the log. */
    void (*review)(const Spread *bulk, Notes *warnings);
    void (*describe)(const Moments *moments, double eps_times_charge, char text[MESSAGE_SIZE]);
} Geometry;

/* Collective. Those of one plane; `survey` may be NULL. */
static inline Status plane_moments(Solver *solver, int index, double amplitude_max,
                                   const Survey *survey, etdbeam_moments *moments) {
    const Beam plane = beam_plane(solver->beam, index);
    return beam_moments(&plane, solver->team, solver->kernel, amplitude_max,
                        survey
                            ? survey->frame
                            : moments_frame(&plane, amplitude_max, solver->field.mesh.shape.r_max),
                        survey ? &survey->planes[index] : NULL, moments);
}

extern const Geometry geometry_line, geometry_round;
