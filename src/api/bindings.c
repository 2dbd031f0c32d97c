/* The public calls that let another language do without MPI's types and the structs' layouts. */
#include "api/inside.h"

int etdbeam_create_from_handle(const MPI_Fint *comm, etdbeam **sim) {
    return etdbeam_create(comm && mpi_is_active() ? MPI_Comm_f2c(*comm) : MPI_COMM_WORLD, sim);
}

int etdbeam_share_error(etdbeam *sim, const char *message) {
    TRY(require(sim, true, ""));
    return team_agree(&sim->team, require(sim, message == NULL, message));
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
    Settings settings = sim->settings;
    settings.geometry |= settings_are_physical(&settings); /* round, even before it is derived */
    option_format(option, &settings, sim->option_text);
    return sim->option_text;
}

const char *etdbeam_get_named_moment(etdbeam *sim, int index, double *value) {
    if (require_particles(sim) != OK || !value)
        return NULL;
    for (const MomentColumn *column = sim->geometry->columns; column->name; column++)
        if (units_have(&sim->units, column) && index-- == 0) {
            *value = units_value(&sim->units, column, &sim->moments);
            return column->name;
        }
    return NULL;
}
