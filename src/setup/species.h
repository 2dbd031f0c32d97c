/* The kinds of particle that have a name, and the constants of nature, from CODATA 2022. */
#pragma once

#define SPEED_OF_LIGHT 299792458.0
#define ELEMENTARY_CHARGE 1.602176634e-19
#define VACUUM_PERMITTIVITY 8.8541878188e-12

/* In kg and kg m/s. */
#define EV_OF_MASS (ELEMENTARY_CHARGE / SPEED_OF_LIGHT / SPEED_OF_LIGHT)
#define EV_OF_MOMENTUM (ELEMENTARY_CHARGE / SPEED_OF_LIGHT)

typedef struct {
    const char *name;
    double mass, charge_state; /* in eV/c^2 and e */
} Species;

const char *species_choice(int index);
Species species_at(int index);

/* The number of the one that fits, or -1. A charge of 0 fits any. */
int species_called(const char *name);
int species_like(double mass, double charge_state);
