/* OPAL's HDF5: a group for each step, with momenta in units of mc and each particle's charge. */
#include "input/format.h"
#include "input/openpmd_series.h"

#include <math.h>

static bool fits(H5 *h5) {
    return series_has_member(h5, "Step#%T");
}

static Status find(Finder *finder, Error *error) {
    static const char *const names[PROPERTIES] = {"x", "px", NULL, "y", "py"};
    static const char *const units[PROPERTIES] = {"xUnit", "pxUnit", NULL, "yUnit", "pyUnit"};
    Stated *stated = &finder->found->stated;
    Component *charge = &finder->records->values[PROPERTY_W];
    TRY(series_find_member(&finder->h5, finder->request, "Step#%T", &finder->group, error));
    TRY(finder_find_coordinates(finder, names, error));
    TRY(finder_find(finder, "q", charge, error));
    finder->records->weights_have_signs = true;
    if (!finder->request->is_physical)
        return OK;
    for (int property = 0; property < PROPERTIES; property++) {
        if (property == PROPERTY_W)
            continue;
        Path unit = finder_text(finder, "/", units[property]);
        unit = *unit.text ? unit : finder_text(finder, "/", units[property % PROPERTY_Y]);
        TRY(finder_take_unit(finder, property,
                             *unit.text              ? unit.text
                             : property % PROPERTY_Y ? "mc"
                                                     : "m",
                             error));
    }
    double first = 0;
    if (charge->exists)
        TRY(component_read(finder->records, charge, 0, 1, &first, error));
    stated->mass = 1e9 * finder_number(finder, ".", "MASS", 0);
    if (species_like(stated->mass, copysign(1, first)) >= 0) /* of others it tells only the sign */
        stated->charge_state = first != 0 ? copysign(1, first) : 0;
    return finder_mean_momentum(finder, "pz", NULL, stated->kind, stated->unit[PROPERTY_V], error);
}

const Format format_h5hut = {.fits = fits, .find = find};
