/* What every part of a launch needs: settings that the simulation accepts, and its warnings. */
#include "app/run.h"
#include "files/log.h"

Status run_apply_settings(Run *run) {
    Settings settings = run->config.sim;
    if (run->config.run.check)
        settings.kernel = 0; /* auto */
    TRY(config_check(&run->config, &run->team->error));
    if (run->config.run.snapshot_periods && settings_geometry(&settings)->no_periods)
        return FAIL(&run->team->error, BAD_INPUT, "%s", settings_geometry(&settings)->no_periods);
    return simulation_configure(run->sim, &settings);
}

void run_print_warnings(const Run *run) {
    for (const char *warning; (warning = etdbeam_next_warning(run->sim));)
        complain(run->team, "warning", "%s", warning);
}
