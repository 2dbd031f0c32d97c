#include "run/settle.h"

#include <math.h>

static Status take_end(Config *config, const Units *units, Error *error) {
    const bool has_time = config_has(config, "t_end");
    double *t_end = &config->run.t_end;
    if (has_time && !config_has(config, "distance"))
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
    const Simulation *sim = run->sim;
    const Settings given = run->config.sim;
    if (!sim->units.is_physical)
        return OK;
    run->config.sim = sim->settings;
    run->config.sim.kernel = given.kernel;
    TRY(take_end(&run->config, &sim->units, &run->team->error));
    return config_check(&run->config, &run->team->error);
}

Status run_check_periods(Run *run) {
    const char *obstacle =
        run->config.run.snapshot_periods ? simulation_period_obstacle(run->sim) : NULL;
    return obstacle ? FAIL(&run->team->error, BAD_INPUT, "%s", obstacle) : OK;
}

void run_move_end(Run *run, double t_end) {
    Config *config = &run->config;
    config->run.t_end = t_end;
    if (run->sim->units.is_physical)
        config->sim.distance = units_distance(&run->sim->units, t_end);
}

Status run_apply_settings(Run *run) {
    Settings settings = run->config.sim;
    if (run->config.run.check)
        settings.kernel = 0; /* auto */
    TRY(config_check(&run->config, &run->team->error));
    TRY(trust_configure(run->trust, &settings));
    TRY(run_check_periods(run));
    return run_take_derived(run);
}
