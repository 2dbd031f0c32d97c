/* What every part of a launch needs: settings that the simulation accepts, and its warnings. */
#include "app/run.h"
#include "files/log.h"

#include <math.h>

static Status take_end(Config *config, const Units *units, Error *error) {
    const bool has_time = config->given[config_find("t_end")];
    double *t_end = &config->run.t_end;
    if (has_time && !config->given[config_find("distance")])
        config->sim.distance = units_distance(units, *t_end);
    if (isnan(config->sim.distance))
        return FAIL(error, BAD_INPUT, "a run in SI units also needs -distance");
    const double derived = units_time(units, config->sim.distance);
    if (has_time && !isnan(config->sim.normalized_emittance) &&
        fabs(*t_end - derived) > 1e-12 * derived)
        return FAIL(error, BAD_INPUT,
                    "-t_end %g contradicts -distance, which makes it %g; leave -t_end out", *t_end,
                    derived);
    *t_end = has_time ? *t_end : derived;
    return OK;
}

Status run_take_derived(Run *run) {
    const View view = simulation_view(run->sim);
    const Settings given = run->config.sim;
    if (!view.units->is_physical)
        return OK;
    run->config.sim = *view.settings;
    run->config.sim.kernel = given.kernel;
    TRY(take_end(&run->config, view.units, &run->team->error));
    return config_check(&run->config, &run->team->error);
}

Status run_apply_settings(Run *run) {
    Settings settings = run->config.sim;
    if (run->config.run.check)
        settings.kernel = 0; /* auto */
    TRY(config_check(&run->config, &run->team->error));
    if (run->config.run.snapshot_periods && settings_geometry(&settings)->no_periods)
        return FAIL(&run->team->error, BAD_INPUT, "%s", settings_geometry(&settings)->no_periods);
    TRY(simulation_configure(run->sim, &settings));
    return run_take_derived(run);
}

void run_print_warnings(const Run *run) {
    for (const char *warning; (warning = etdbeam_next_warning(run->sim));)
        complain(run->team, "warning", "%s", warning);
}
