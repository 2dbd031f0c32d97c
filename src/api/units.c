#include "api/units.h"

#include "base/portable_math.h"
#include "base/text.h"

#include <math.h>
#include <string.h>

/* Below this tune depression a jump costs more than the tours that it covers. */
static const double JUMPS_PAY = 0.98;

Species units_species(const Settings *s) {
    return s->species >= 0 ? species_at(s->species) : (Species){"ion", s->mass, s->charge_state};
}

static Status check_complete(const Settings *s, Error *error) {
    const Species species = units_species(s);
    char missing[MESSAGE_SIZE / 2] = "";
    append(missing, sizeof missing, "%s%s%s%s",
           isnan(species.mass)
               ? isnan(s->charge_state) ? ", -species (or -mass and -charge_state)" : ", -mass"
           : isnan(species.charge_state) ? ", -charge_state"
                                         : "",
           isnan(s->kinetic_energy) ? ", -kinetic_energy" : "",
           isnan(s->current) ? ", -current" : "", isnan(s->k0) ? ", -k0" : "");
    if (*missing)
        return FAIL(error, BAD_INPUT, "a run in SI units also needs %s", missing + 2);
    if (fabs(s->mass / species.mass - 1) > 1e-4 || fabs(s->charge_state - species.charge_state) > 0)
        return FAIL(error, BAD_INPUT,
                    "-mass or -charge_state contradicts -species %s; give one or the other",
                    species.name);
    return species.charge_state != 0
               ? OK
               : FAIL(error, BAD_INPUT,
                      "-charge_state cannot be 0; for no space charge give -current 0");
}

/* A name is that of both the option and the member. */
#define CHOOSE(s, member, value) ((s)->member = settings_name(s, #member) ? (s)->member : (value))
#define DERIVE(s, member, value, error) derive_one(s, #member, &(s)->member, value, error)

static Status derive_one(const Settings *s, const char *name, double *member, double value,
                         Error *error) {
    if (!settings_name(s, name) || isnan(s->normalized_emittance))
        *member = value;
    if (fabs(*member - value) <= 1e-12 * value)
        return OK;
    return FAIL(error, BAD_INPUT,
                "-%s %.6g contradicts the options in SI units, which make it %.6g; leave -%s out",
                name, *member, value, name);
}

static Status derive_choice(Settings *s, const char *name, const char *value, Error *error) {
    const Option *option = option_find(settings_options, name);
    char given[PATH_SIZE];
    option_format(option, s, given);
    if (settings_name(s, name) && strcmp(given, value) != 0)
        return FAIL(error, BAD_INPUT,
                    "-%s %s contradicts the options in SI units, which make it %s; leave -%s out",
                    name, given, value, name);
    return option_parse(option, value, s, error);
}

static void prefer(Settings *s, const char *name, const char *value) {
    if (!settings_name(s, name))
        (void)option_parse(option_find(settings_options, name), value, s,
                           &(Error){0}); /* it is valid */
}

/* The matched radius is the model's unit of length, and the charge is 1 unless eps would be tiny.
 */
static Status derive_model(Settings *s, Units *units, Error *error) {
    const double mass = units->species.mass, kinetic = s->kinetic_energy / mass;
    const double bg = units->beta_gamma = sqrt(kinetic * (kinetic + 2));
    units->perveance = fabs(units->species.charge_state) * s->current /
                       (2 * M_PI * VACUUM_PERMITTIVITY * SPEED_OF_LIGHT * mass * bg * bg * bg);
    const double emittance = (isnan(s->normalized_emittance) ? 1e-6 : s->normalized_emittance) / bg;
    const double half = units->perveance / (8 * s->k0),
                 area = half + portable_hypot(half, emittance);
    const double length = units->si[LENGTH_UNIT] = area > 0 ? 2 * sqrt(area / s->k0) : 1e-3;
    const double strength = units->perveance / (s->k0 * length * s->k0 * length);
    units->tune_depression = area > 0 ? emittance / area : 1;
    TRY(derive_choice(s, "geometry", "round", error));
    TRY(derive_choice(s, "field", strength > 0 ? "poisson" : "none", error));
    TRY(DERIVE(s, eps, strength > 0 ? fmax(strength, 1e-7) : 1e-3, error));
    TRY(DERIVE(s, beam_charge, strength > 0 ? strength / s->eps : 1, error));
    return DERIVE(s, beam_radius, 1, error);
}

/* The least of 1, 2 and 5 times a power of ten that is no smaller. */
static double round_length(double least) {
    for (int exponent = -12;; exponent++)
        for (int digit = 1; digit <= 5; digit += digit * digit / 2 + 1) {
            char text[16] = "";
            double length = 0;
            append(text, sizeof text, "%de%d", digit, exponent);
            if (!parse_real(text, '.', &length) || length >= least)
                return length;
        }
}

static Status derive_step(Settings *s, Units *units, Error *error) {
    const double time_per_length = s->eps * s->k0;
    CHOOSE(s, step_length,
           settings_name(s, "dt")
               ? s->dt / time_per_length
               : round_length(s->distance > 0 ? s->distance / 50 : 1 / time_per_length));
    TRY(DERIVE(s, dt, s->step_length * time_per_length, error));
    units->dt = s->dt;
    units->step_length = s->step_length;
    return OK;
}

/* The cells are equal in r^2, and the beam at its narrowest should still cover some dozens. */
static void choose_numerics(Settings *s, const Units *units, Sweep sweep) {
    const double length = units->si[LENGTH_UNIT],
                 mismatch = fmax(s->beam_mismatch, 1 / s->beam_mismatch);
    const double major = sweep.major > 0 ? sweep.major / length : mismatch / 2;
    const double ratio = sweep.major > 0 ? sweep.major / sweep.minor : mismatch * mismatch;
    const bool resolves =
        units->tune_depression < JUMPS_PAY && !(settings_name(s, "tolerance") && s->tolerance > 0);
    prefer(s, "scheme", resolves ? "resolved" : "polar4");
    prefer(s, "field_order", "4");
    const Scheme *scheme = scheme_at(s->scheme);
    CHOOSE(s, r_max, 4 * major);
    CHOOSE(s, cells, 256 * (int64_t)fmin(ceil(ratio * ratio / 2), 32));
    /* The error of the substeps grows as eps^2 with each tour. */
    const double effort =
        sqrt(s->eps * s->eps * s->k0 * (s->distance > 0 ? s->distance : 50 * s->step_length));
    CHOOSE(s, substeps, 50 * (int64_t)fmax(2, fmin(ceil(1.3 * effort), 20)));
    CHOOSE(s, tolerance, scheme->takes_tolerance ? 1e-4 : 0);
    if (s->particles == 20000 && sweep.major == 0 && !scheme->resolves) /* the default */
        CHOOSE(s, particles, 200000);
    CHOOSE(s, markers, scheme->flows > 0 && s->particles >= 200000);
    CHOOSE(s, shadow, s->particles >= 1000);
}

/* The beam is endless, so a particle of the model stands for those in one metre of it. */
static void derive_factors(const Settings *s, Units *units) {
    double *si = units->si;
    const double length = si[LENGTH_UNIT], slope = si[SLOPE] = s->k0 * length,
                 bg = units->beta_gamma;
    const double beta = bg / sqrt(1 + bg * bg), mass = units->species.mass;
    const double line_charge = copysign(s->current, units->species.charge_state) /
                               (beta * SPEED_OF_LIGHT) / s->beam_charge;
    si[EMITTANCE] = length * slope;
    si[NORMALIZED_EMITTANCE] = length * slope * bg;
    si[EMITTANCE_OF_CHARGE] = length * slope / s->beam_charge;
    si[ENERGY] = slope * slope * bg * beta * mass / s->beam_charge;
    si[TIME] = 1 / (s->eps * s->k0 * beta * SPEED_OF_LIGHT);
    si[MOMENTUM] = slope * bg * mass * EV_OF_MOMENTUM;
    si[WEIGHT] = line_charge / (units->species.charge_state * ELEMENTARY_CHARGE);
    si[CHARGE_DENSITY] = line_charge / (length * length);
    si[PHASE_DENSITY] = line_charge / (length * slope);
    si[ELECTRIC_FIELD] = line_charge / (2 * M_PI * VACUUM_PERMITTIVITY * length);
}

Status units_derive(Settings *settings, Sweep sweep, Units *units, Error *error) {
    *units = (Units){.is_physical = settings_are_physical(settings)};
    for (int i = 0; i < DIMENSIONS; i++)
        units->si[i] = 1;
    if (!units->is_physical)
        return OK;
    TRY(check_complete(settings, error));
    units->species = units_species(settings);
    TRY(derive_model(settings, units, error));
    TRY(derive_step(settings, units, error));
    choose_numerics(settings, units, sweep);
    derive_factors(settings, units);
    return OK;
}

/* A whole number of steps stays one. */
static double in_other_steps(double value, double step, double other_step) {
    const double steps = value / step;
    return (fabs(steps - round(steps)) <= 1e-14 * steps ? round(steps) : steps) * other_step;
}

double units_distance(const Units *units, double time) {
    return units->is_physical ? in_other_steps(time, units->dt, units->step_length) : time;
}

double units_time(const Units *units, double distance) {
    return units->is_physical ? in_other_steps(distance, units->step_length, units->dt) : distance;
}

QuantityText when_text(const Units *units, double time) {
    QuantityText text = {""};
    if (units->is_physical)
        append(text.text, sizeof text.text, "s = %s",
               quantity_text(units_distance(units, time), "m").text);
    else
        append(text.text, sizeof text.text, "t = %g", time);
    return text;
}

QuantityText length_text(const Units *units, double length) {
    QuantityText text = {""};
    append(text.text, sizeof text.text, "%.3g", length);
    return units->is_physical ? quantity_text(length * units->si[LENGTH_UNIT], "m") : text;
}

void units_describe(const Units *units, const Settings *s, char text[MESSAGE_SIZE]) {
    append(text, MESSAGE_SIZE,
           "%s of %s, %s: beta gamma %.6g, perveance %.5g, tune depression %.6g, matched radius "
           "%s, eps %.5g",
           units->species.name, quantity_text(s->kinetic_energy, "eV").text,
           quantity_text(s->current, "A").text, units->beta_gamma, units->perveance,
           units->tune_depression, length_text(units, 1).text, s->eps);
    if (units->tune_depression < JUMPS_PAY)
        append(text, MESSAGE_SIZE, "; that is too strong for jumps to pay%s",
               scheme_at(s->scheme)->resolves ? ", so every tour is resolved" : "");
}

bool units_have(const Units *units, const MomentColumn *column) {
    return units->is_physical || column->dimension != NORMALIZED_EMITTANCE;
}

double units_value(const Units *units, const MomentColumn *column, const void *values) {
    const void *value = (const char *)values + column->offset;
    return column->is_count ? (double)*(const int64_t *)value
                            : *(const double *)value * units->si[column->dimension];
}

void units_convert(const Units *units, const MomentColumn *columns, void *values) {
    for (; columns->name; columns++)
        if (!columns->is_count && columns->dimension != NORMALIZED_EMITTANCE)
            *(double *)((char *)values + columns->offset) *= units->si[columns->dimension];
}
