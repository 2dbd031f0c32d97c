/* Between SI units and the model, which has none. docs/round.md has the formulas; no other file
 * knows them. */
#pragma once

#include "api/settings.h"
#include "api/species.h"
#include "base/quantity.h"

typedef struct {
    bool is_physical;
    double si[DIMENSIONS]; /* what the model's 1 is; all are 1 unless the run is physical */
    Species species;
    double beta_gamma, perveance, tune_depression;
    double dt, step_length;
} Units;

/* The rms half axes of the ellipse that a beam sweeps in a tour, in m. 0 for a built-in beam. */
typedef struct {
    double major, minor;
} Sweep;

/* That of the settings; its mass or charge is NaN if they lack it. */
Species units_species(const Settings *settings);

/* Sets the options of the model from those in SI units, and chooses the mesh, the step and the
 * scheme unless the user has. BAD_INPUT if a quantity is missing, or an option contradicts them.
 * Until the emittance is known, it takes a usual one. */
Status units_derive(Settings *settings, Sweep sweep, Units *units, Error *error);

/* A time of the model as a distance in m, and back. Both leave it as it is in a run without units.
 */
double units_distance(const Units *units, double time);
double units_time(const Units *units, double distance);

/* For messages: "t = 6" or "s = 2.1 km"; and "0.75" or "1.5 mm". */
QuantityText when_text(const Units *units, double time);
QuantityText length_text(const Units *units, double length);

/* What has been derived, for the log. */
void units_describe(const Units *units, const Settings *settings, char text[MESSAGE_SIZE]);

/* Whether the run has the column; and its value among these, in the run's units. */
bool units_have(const Units *units, const MomentColumn *column);
double units_value(const Units *units, const MomentColumn *column, const void *values);

/* In place, to SI units. */
void units_convert(const Units *units, const MomentColumn *columns, void *values);
