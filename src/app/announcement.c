/* What a run says of itself as it starts. */
#include "app/run.h"
#include "base/array.h"
#include "files/log.h"

#include <inttypes.h>
#include <math.h>

static Status warn_of_later_snapshots(Run *run) {
    const Config *config = &run->config;
    int64_t step = -1;
    TRY(newest_step(config->run.output_dir, SNAPSHOT_FOLDER, INT64_MAX, &step, &run->team->error));
    if ((double)step > steps_to(config->run.t_end, config->sim.dt))
        complain(run->team, "warning",
                 "%s keeps snapshots of an earlier launch up to step %" PRId64 ", past -t_end",
                 config->run.output_dir, step);
    return OK;
}

static void suggest_markers(const Run *run) {
    const Simulation *sim = run->sim;
    if (run->resumed || sim->settings.markers || run->config.given[config_find("markers")] ||
        simulation_marker_obstacle(sim) || sim->settings.dt < 4 * M_PI * sim->settings.eps)
        return;
    const int group = (int)min_count(simulation_marker_group(sim), run->machine.ranks_here);
    const double gain =
        markers_gain(&sim->solver, scheme_at(sim->settings.scheme), sim->amplitude_max, group);
    if (gain >= 10)
        say(run->team, "With -markers, this run would be about %.0f times as fast", gain);
}

Status run_announce(Run *run) {
    const Settings *s = &run->config.sim;
    say(run->team,
        "etdbeam %s: %" PRId64 " %sparticles, field %s, eps %g, scheme %s with %s%s, %d rank%s, "
        "kernel %s",
        etdbeam_version(), s->particles, run->sim->beam.weights ? "weighted " : "",
        field_choice(s->field), s->eps, scheme_choice(s->scheme), fine_choice(s->fine),
        simulation_uses_markers(run->sim) ? " and markers" : "", run->team->size,
        run->team->size == 1 ? "" : "s", run->sim->solver.kernel->name);
    if (run->resumed)
        say(run->team, "Resuming from step %" PRId64 ", t = %g", run->sim->clock.step,
            run->sim->clock.time);
    else if (run->config.run.resume)
        say(run->team, "There is no checkpoint in %s, so the run starts at t = 0",
            run->config.run.output_dir);
    suggest_markers(run);
    return ON_ROOT(run->team, warn_of_later_snapshots(run));
}
