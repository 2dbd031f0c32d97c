#include "setup/species.h"

#include "base/array.h"

#include <math.h>
#include <strings.h>

#define PROTON 938.27208943e6
#define ELECTRON 0.51099895069e6
#define MUON 105.6583755e6

static const Species species[] = {
    {"proton", PROTON, 1},
    {"h-minus", PROTON + 2 * ELECTRON - 14.353, -1}, /* less the binding of its electrons */
    {"deuteron", 1875.612945e6, 1},
    {"electron", ELECTRON, -1},
    {"positron", ELECTRON, 1},
    {"antiproton", PROTON, -1},
    {"alpha", 3727.3794118e6, 2},
    {"muon", MUON, -1},
    {"antimuon", MUON, 1},
};

const char *species_choice(int index) {
    return index < LENGTH(species) ? species[index].name : NULL;
}

Species species_at(int index) {
    return species[index];
}

int species_called(const char *name) {
    name = strcasecmp(name, "H-") == 0 || strcasecmp(name, "Hminus") == 0 ? "h-minus" : name;
    for (int i = 0; i < LENGTH(species); i++)
        if (strcasecmp(species[i].name, name) == 0)
            return i;
    return -1;
}

int species_like(double mass, double charge_state) {
    for (int i = 0; i < LENGTH(species); i++)
        if (fabs(mass / species[i].mass - 1) < 2e-4 &&
            (charge_state == 0 || fabs(charge_state - species[i].charge_state) < 1e-3))
            return i;
    return -1;
}
