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
    const Settings *s = &run->config.sim;
    if (run->resumed || s->markers || run->config.given[config_find("markers")] ||
        s->dt < 4 * M_PI * s->eps)
        return;
    const double gain = simulation_marker_gain(run->sim, run->machine.ranks_here);
    if (gain >= 10)
        say(run->team, "With -markers, this run would be about %.0f times as fast", gain);
}

Status run_announce(Run *run) {
    const Settings *s = &run->config.sim;
    const View view = simulation_view(run->sim);
    say(run->team,
        "etdbeam %s: %" PRId64 " %sparticles, field %s, eps %g, scheme %s with %s%s, %d rank%s, "
        "kernel %s",
        etdbeam_version(), s->particles, view.beam->weights ? "weighted " : "",
        field_choice(s->field), s->eps, scheme_choice(s->scheme), fine_choice(s->fine),
        view.uses_markers ? " and markers" : "", run->team->size, run->team->size == 1 ? "" : "s",
        view.kernel->name);
    if (run->resumed)
        say(run->team, "Resuming from step %" PRId64 ", %s", view.clock.step,
            run_when(run, view.clock.time).text);
    else if (run->config.run.resume)
        say(run->team, "There is no checkpoint in %s, so the run starts at t = 0",
            run->config.run.output_dir);
    if (run->config.run.wall_limit > 0)
        say(run->team, "The wall limit is %.0f s", run->config.run.wall_limit);
    suggest_markers(run);
    return ON_ROOT(run->team, warn_of_later_snapshots(run));
}
