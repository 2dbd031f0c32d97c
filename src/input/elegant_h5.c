/* elegant's SDDS as sdds2hdf turns it into HDF5: a group for each page. */
#include "input/format.h"
#include "input/openpmd_series.h"

static bool fits(H5 *h5) {
    return series_has_member(h5, "page%T");
}

static Status find(Finder *finder, Error *error) {
    static const char *const names[PROPERTIES] = {"columns/x", "columns/xp", NULL, "columns/y",
                                                  "columns/yp"};
    TRY(series_find_member(&finder->h5, finder->request, "page%T", &finder->group, error));
    TRY(finder_find_coordinates(finder, names, error));
    if (!finder->request->is_physical)
        return OK;
    for (int property = 0; property < PROPERTIES; property++)
        if (property != PROPERTY_W)
            TRY(finder_take_unit(finder, property,
                                 finder_text(finder, names[property], "units").text, error));
    const Path central = path_in(finder->group.text, "parameters/pCentral");
    TRY(finder_take_census(finder, &(CensusRecords){"columns/p", .kind = IN_MC, .unit = 1}, error));
    if (!h5_exists(&finder->h5, central.text))
        return OK;
    const Component parameter = {true, .unit = 1, .source = slab_find(&finder->h5, central.text)};
    double beta_gamma = 0;
    TRY(component_read(finder->records, &parameter, 0, 1, &beta_gamma, error));
    finder->found->stated.reference = (Momentum){IN_MC, beta_gamma};
    return OK;
}

const Format format_elegant_h5 = {.fits = fits, .find = find};
