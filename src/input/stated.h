/* What a beam file states beside its particles, for a run in SI units. */
#pragma once

#include "input/census.h"
#include "input/request.h"
#include "setup/units.h"

typedef enum { IN_RADIANS, IN_MC, IN_EV } MomentumKind;

typedef struct {
    MomentumKind kind;
    double value; /* 0 if it is not known */
} Momentum;

typedef struct {
    MomentumKind kind;         /* of the transverse momenta */
    double unit[PROPERTIES];   /* of each coordinate: in m, and in that kind; 0 stands for 1 */
    double mass, charge_state; /* in eV/c^2 and e; 0 where it says nothing */
    double charge_over_mass;   /* also of a species that has no name; likewise */
    int species;               /* its number plus 1, if the file has named it; otherwise 0 */
    char unknown_species[COLUMN_NAME_SIZE];
    Momentum reference;       /* as its header has it */
    MomentumKind census_kind; /* of the momenta in the census */
    char doubt[160];          /* of the energy, or nothing */
} Stated;

/* From the name of a species, or from a charge over a mass in e c^2/eV. Either may be unknown. */
void stated_take_name(Stated *stated, const char *name);
void stated_take_ratio(Stated *stated, double charge_over_mass);

/* Whether the text is a unit of any coordinate. */
bool is_coordinate_unit(const char *text);

/* From text such as "mm" or "eV/c", which may be empty. False if it is no unit for the property. */
bool stated_take_unit(Stated *stated, int property, const char *text);

/* What turns the file's coordinate into metres or radians. */
double stated_factor(const Stated *stated, int property, const Units *units);

/* All that a reader has to say of a file. */
typedef struct {
    bool weighted;
    char layout[512]; /* for the user to check */
    Notes notes;
    Stated stated;
    Census census;
    char loss_mark[2 * COLUMN_NAME_SIZE]; /* as census_report takes it */
} Findings;

/* Gives the settings the species and the energy, unless they have them; warns if those differ. */
void findings_supply(Findings *found, const char *path, Settings *settings);

/* As stated_take_unit, with BAD_INPUT for false. */
Status findings_take_unit(Findings *found, const BeamRequest *request, int property,
                          const char *text, Error *error);
