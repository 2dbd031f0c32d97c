/* What every part of a launch needs first: settings that the simulation has and accepts. */
#include "app/run.h"

Status run_apply_settings(Run *run) {
    run->sim->settings = run->config.sim;
    if (run->config.run.check)
        run->sim->settings.kernel = 0; /* auto */
    TRY(config_check(&run->config, &run->team->error));
    if (run->config.run.snapshot_periods)
        TRY(round_refuse_periods(&run->config.sim, &run->team->error));
    return team_agree(run->team, simulation_check(run->sim));
}
