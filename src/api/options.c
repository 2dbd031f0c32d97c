/* The public calls for the options and the field. */
#include "api/handle.h"

#include "base/text.h"

static Status require_no_particles(etdbeam *handle) {
    TRY(require_handle(handle));
    return require(handle, !simulation_of(handle)->running,
                   "set the options and the field before the particles");
}

int etdbeam_set_option(etdbeam *sim, const char *name, const char *value) {
    TRY(require_no_particles(sim));
    TRY(require(sim, name != NULL, "the option's name is NULL"));
    Error *error = &team_of(sim)->error;
    const Option *option = option_find(settings_options, *name == '-' ? name + 1 : name);
    if (!option)
        return FAIL(error, BAD_INPUT, "unknown option '%s'; did you mean %s?", name,
                    option_nearest(settings_options, name, NULL)->name);
    const bool has_value = value && (*value || option->type == VALUE_TEXT);
    TRY(option_parse(option, has_value ? value : NULL, &sim->given, error));
    settings_mark_named(&sim->given, option->name);
    sim->is_planned = false;
    if (!settings_name(&sim->given, "scheme")) {
        sim->given.scheme = 0;
        settings_choose_scheme(&sim->given);
    }
    return OK;
}

int etdbeam_set_number(etdbeam *sim, const char *name, double value) {
    return etdbeam_set_option(sim, name, real_text(value).text);
}

const char *etdbeam_option_name(int index) {
    const Option *option = settings_options;
    for (int i = 0; i < index && option->name; i++)
        option++;
    return index < 0 ? NULL : option->name;
}

const char *etdbeam_get_option(etdbeam *sim, const char *name) {
    const Option *option = sim && name ? option_find(settings_options, name) : NULL;
    if (!option)
        return NULL;
    Settings settings = sim->is_planned ? simulation_of(sim)->settings : sim->given;
    if (settings_are_physical(&settings))
        settings.geometry = GEOMETRY_ROUND;
    option_format(option, &settings, sim->text);
    return sim->text;
}

int etdbeam_set_field(etdbeam *sim, etdbeam_field function, void *context, unsigned promises) {
    TRY(require_no_particles(sim));
    TRY(require(sim, function != NULL, "the field function is NULL"));
    TRY(require(sim, promises <= (ETDBEAM_FIELD_STEADY | ETDBEAM_FIELD_ODD),
                "unknown promise about the field"));
    simulation_of(sim)->callers_field = (FieldType){
        .name = "caller's",
        .force = {.kind = FORCE_FUNCTION, .function = function, .context = context},
        .steady = promises & ETDBEAM_FIELD_STEADY,
        .odd = promises & ETDBEAM_FIELD_ODD,
    };
    return OK;
}
