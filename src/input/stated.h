/* What a beam file states beside its particles, for a run in SI units. */
#pragma once

#include "input/request.h"
#include "setup/units.h"

typedef enum { IN_RADIANS, IN_MC, IN_EV } MomentumKind;

typedef struct {
    MomentumKind kind;         /* of the transverse momenta */
    double unit[PROPERTIES];   /* of each coordinate: in m, and in that kind; 0 stands for 1 */
    double mass, charge_state; /* in eV/c^2 and e; 0 where it says nothing */
    double charge_over_mass;   /* also of a species that has no name; likewise */
    MomentumKind reference_kind;
    double reference_sum, reference_count; /* of longitudinal momenta, whose mean counts */
} Stated;

static inline void stated_add_momentum(Stated *stated, MomentumKind kind, double momentum) {
    stated->reference_kind = kind;
    stated->reference_sum += momentum;
    stated->reference_count++;
}

/* From the name of a species, or from a charge over a mass in e c^2/eV. Either may be unknown. */
void stated_take_name(Stated *stated, const char *name);
void stated_take_ratio(Stated *stated, double charge_over_mass);

/* From text such as "mm" or "eV/c", which may be empty. False if it is no unit for the property. */
bool stated_take_unit(Stated *stated, int property, const char *text);

/* Gives the settings the species and the energy, unless they have them; warns if those differ. */
void stated_supply(const Stated *stated, const char *path, Settings *settings, Notes *notes);

/* What turns the file's coordinate into metres or radians. */
double stated_factor(const Stated *stated, int property, const Units *units);

/* All that a reader has to say of a file. */
typedef struct {
    bool weighted;
    char layout[256]; /* for the user to check */
    Notes notes;
    Stated stated;
} Findings;

/* As stated_take_unit, with BAD_INPUT for false. */
Status findings_take_unit(Findings *found, const BeamRequest *request, int property,
                          const char *text, Error *error);
