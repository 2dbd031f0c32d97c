/* OPAL's HDF5: a group for each step, with momenta in units of mc and each particle's charge. */
#include "input/format.h"
#include "input/openpmd_series.h"

#include <math.h>
#include <string.h>

static bool fits(H5 *h5) {
    return series_has_member(h5, "Step#%T");
}

/* A unit that the file leaves out is that of the x plane, or else OPAL's usual one. */
static Status take_units(Finder *finder, Error *error) {
    static const struct {
        int property;
        const char *own, *in_x, *usual;
    } units[] = {{PROPERTY_R, "xUnit", "xUnit", "m"},
                 {PROPERTY_V, "pxUnit", "pxUnit", "mc"},
                 {PROPERTY_Y, "yUnit", "xUnit", "m"},
                 {PROPERTY_VY, "pyUnit", "pxUnit", "mc"}};
    for (int i = 0; i < LENGTH(units); i++) {
        Path unit = finder_text(finder, "/", units[i].own);
        if (!*unit.text)
            unit = finder_text(finder, "/", units[i].in_x);
        TRY(finder_take_unit(finder, units[i].property, *unit.text ? unit.text : units[i].usual,
                             error));
    }
    return OK;
}

static Status check_flavour(Finder *finder, Error *error) {
    if (strcmp(finder_text(finder, ".", "OPAL_flavour").text, "opal-cycl") != 0)
        return OK;
    return FAIL(error, BAD_INPUT,
                "%s is from OPAL-cycl, whose beam does not move along z; export the two planes "
                "across its orbit as a table",
                finder->request->path);
}

static Status find(Finder *finder, Error *error) {
    static const char *const names[PROPERTIES] = {"x", "px", NULL, "y", "py"};
    Stated *stated = &finder->found->stated;
    Component *charge = &finder->records->values[PROPERTY_W];
    TRY(series_find_member(&finder->h5, finder->request, "Step#%T", &finder->group, error));
    TRY(check_flavour(finder, error));
    TRY(finder_find_coordinates(finder, names, error));
    TRY(finder_find(finder, "q", charge, error));
    finder->records->weights_have_signs = true;
    if (!finder->request->is_physical)
        return OK;
    TRY(take_units(finder, error));
    double first = 0;
    if (charge->exists)
        TRY(component_read(finder->records, charge, 0, 1, &first, error));
    stated->mass = 1e9 * finder_number(finder, ".", "MASS", 0);
    if (species_like(stated->mass, copysign(1, first)) >= 0) /* of others it tells only the sign */
        stated->charge_state = first != 0 ? copysign(1, first) : 0;
    const CensusRecords census = {
        "pz", NULL, stated->kind, stated->unit[PROPERTY_V], {[SORT_BUNCH] = "bunchNumber"}};
    return finder_take_census(finder, &census, error);
}

const Format format_h5hut = {.fits = fits, .find = find};
