#include "input/stated.h"

#include "base/text.h"

#include <math.h>

static void take_species(Stated *stated, int index) {
    if (index < 0)
        return;
    stated->mass = species_at(index).mass;
    stated->charge_state = species_at(index).charge_state;
}

void stated_take_name(Stated *stated, const char *name) {
    take_species(stated, species_called(name));
}

void stated_take_ratio(Stated *stated, double charge_over_mass) {
    stated->charge_over_mass = charge_over_mass;
    take_species(stated, species_like(1 / fabs(charge_over_mass), copysign(1, charge_over_mass)));
}

static bool is_unit(const char *text, const char *unit, double *factor) {
    char one[COLUMN_NAME_SIZE] = "";
    return append(one, sizeof one, "1 %s", text) && parse_with_unit(one, unit, factor);
}

bool stated_take_unit(Stated *stated, int property, const char *text) {
    static const char *const in_mc[] = {"mc",          "m$be$nc",      "beta gamma",
                                        "betagamma",   "#beta#gamma",  "betax gamma",
                                        "betay gamma", "\u03b2\u03b3", NULL};
    double *unit = &stated->unit[property];
    *unit = 1;
    if (property == PROPERTY_R || property == PROPERTY_Y)
        return is_unit(text, "m", unit);
    const MomentumKind kind = is_one_of(text, in_mc)                 ? IN_MC
                              : *text && is_unit(text, "eV/c", unit) ? IN_EV
                                                                     : IN_RADIANS;
    const bool fits = property == PROPERTY_V || kind == stated->kind;
    stated->kind = kind;
    return fits && (kind != IN_RADIANS || is_one_of(text, (const char *[]){"1", "-", NULL}) ||
                    is_unit(text, "rad", unit));
}

static void supply_species(const Stated *stated, const char *path, Settings *s, Notes *notes) {
    const Species given = units_species(s);
    if (stated->mass == 0 && stated->charge_over_mass != 0 &&
        fabs(fabs(given.charge_state / given.mass / stated->charge_over_mass) - 1) > 2e-3)
        notes_add(notes,
                  "%s states another species, with a mass of %s for each charge; the options win",
                  path, unit_text(1 / fabs(stated->charge_over_mass), "eV/c2").text);
    if (stated->mass == 0)
        return;
    if (fabs(given.mass / stated->mass - 1) > 2e-3 ||
        (stated->charge_state != 0 &&
         fabs(fabs(given.charge_state) - fabs(stated->charge_state)) > 1e-3))
        notes_add(notes, "%s states another species, with a mass of %s; the options win", path,
                  unit_text(stated->mass, "eV/c2").text);
    if (s->species >= 0 || !isnan(s->mass))
        return;
    const double charge_state = isnan(s->charge_state) ? stated->charge_state : s->charge_state;
    s->species = species_like(stated->mass, charge_state);
    if (s->species >= 0)
        return;
    s->mass = stated->mass;
    s->charge_state = charge_state != 0 ? charge_state : NAN;
}

void stated_supply(const Stated *stated, const char *path, Settings *s, Notes *notes) {
    supply_species(stated, path, s, notes);
    const double mass = units_species(s).mass;
    const double bg = fabs(stated->reference_sum) / stated->reference_count /
                      (stated->reference_kind == IN_EV ? mass : 1);
    const double energy = mass * bg * bg / (sqrt(1 + bg * bg) + 1);
    if (!(energy >= 1e-3 && energy <= 1e18))
        return;
    if (fabs(s->kinetic_energy / energy - 1) > 1e-3)
        notes_add(notes, "%s states a kinetic energy of %s; -kinetic_energy, %s, wins", path,
                  unit_text(energy, "eV").text, unit_text(s->kinetic_energy, "eV").text);
    s->kinetic_energy = isnan(s->kinetic_energy) ? energy : s->kinetic_energy;
}

double stated_factor(const Stated *stated, int property, const Units *units) {
    const double unit = stated->unit[property] != 0 ? stated->unit[property] : 1;
    if (property == PROPERTY_R || property == PROPERTY_Y || stated->kind == IN_RADIANS)
        return unit;
    return unit / units->beta_gamma / (stated->kind == IN_EV ? units->species.mass : 1);
}

Status findings_take_unit(Findings *found, const BeamRequest *request, int property,
                          const char *text, Error *error) {
    if (stated_take_unit(&found->stated, property, text))
        return OK;
    return FAIL(error, BAD_INPUT,
                "%s gives %s in '%.40s'; positions must be in m, and both momenta in rad, eV/c or "
                "mc, with any prefix",
                request->path, property_name(request, property), text);
}
