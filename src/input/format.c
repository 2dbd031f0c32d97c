#include "input/format.h"

#include "base/text.h"

#include <ctype.h>

extern const Format format_astra, format_impact_t, format_impact_z, format_opal, format_pyorbit,
    format_h5hut, format_elegant_h5, format_openpmd, format_sdds, format_table;

/* Those with a name come first. Of the others, the first that fits is taken. */
static const Format *const formats[] = {
    &format_astra, &format_impact_t,   &format_impact_z, &format_opal, &format_pyorbit,
    &format_h5hut, &format_elegant_h5, &format_openpmd,  &format_sdds, &format_table};
enum { FORMATS = sizeof formats / sizeof(const Format *) };

const Format *format_at(int index) {
    return formats[index];
}

const char *format_choice(int index) {
    return index == 0 ? "auto" : formats[index - 1]->name;
}

int format_of_hdf5(H5 *h5) {
    int index = 0;
    while (!formats[index]->find || (formats[index]->fits && !formats[index]->fits(h5)))
        index++;
    return index;
}

int format_of_stream(const BeamRequest *request, const char *start) {
    for (int index = 0; index < FORMATS; index++)
        if (formats[index]->first_bytes && after_prefix(start, formats[index]->first_bytes) &&
            isdigit((unsigned char)*after_prefix(start, formats[index]->first_bytes)))
            return index;
    return request->format > 0 ? request->format - 1 : FORMATS - 1;
}
