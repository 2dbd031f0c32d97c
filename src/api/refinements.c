/* The public call that describes the refinements of an error budget. It needs no MPI. */
#include "etdbeam.h"

#include "base/text.h"
#include "trust/refinement.h"

#include <string.h>

static Status read_settings(const char *const *options, Settings *settings) {
    Error error;
    TRY(option_set_defaults(settings_options, settings, &error));
    for (; options[0] && options[1]; options += 2) {
        const Option *option = option_find(settings_options, options[0]);
        if (option)
            TRY(option_parse(option, options[1], settings, &error));
    }
    return OK;
}

int etdbeam_describe_refinement(const char *const *options, int index, char *text, size_t size) {
    const Refinement *refinement = refinement_at(index);
    Settings settings = {0};
    if (!options || !text || size == 0)
        return BAD_INPUT;
    text[0] = '\0';
    TRY(read_settings(options, &settings));
    if (!refinement)
        return OK;
    bool fits = append(text, size, "%s\n", refinement->source);
    for (const char *const *name = refinement->options; *name; name++)
        fits &= append(text, size, "%s%s", *name, name[1] ? " " : "\n");
    fits &= append(text, size, "%s\n%s\n",
                   real_text(refinement_share_removed(refinement, &settings)).text,
                   refinement->advice(&settings));
    return fits ? OK : BAD_INPUT;
}
