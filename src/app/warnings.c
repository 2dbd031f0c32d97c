/* What a run tells its user about itself: what it is, and why it may not be what they meant. */
#include "app/run.h"
#include "base/array.h"
#include "beam/moments.h"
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

/* Beside its tours, a particle turns slowly: at A / 4 under the focusing, and at about a tenth of
 * the charge over the beam's size under its own field. A scheme that jumps cannot follow over a
 * radian of that in a step, except under a steady force, where the rate never changes. */
static Status warn_of_long_step(Run *run) {
    Simulation *sim = run->sim;
    const Settings *s = &sim->settings;
    const etdbeam_moments *moments = &run->moments;
    Field *field = &sim->solver.field;
    if (scheme_at(s->scheme)->resolves || s->tolerance > 0 || model_is_steady(&field->model) ||
        s->dt < 2 * M_PI * s->eps)
        return OK;
    double charge = 0;
    if (field_deposit(field))
        TRY(beam_charge(&sim->beam, run->team, &charge));
    const double size =
        hypot(hypot(moments->r_rms, moments->v_rms), hypot(moments->r_mean, moments->v_mean));
    const double rate = fabs(s->focusing_amplitude) / 4 + (size > 0 ? charge / size / 10 : 0);
    if (s->dt * rate > 1)
        complain(run->team, "warning",
                 "-dt %g is too long for this charge and focusing, so the results may be far off; "
                 "try -dt %.2g",
                 s->dt, 0.25 / rate);
    return OK;
}

void run_review_settings(const Run *run) {
    const char *obstacle = simulation_marker_obstacle(run->sim);
    if (run->config.sim.markers && obstacle)
        complain(run->team, "warning", "-markers is left out, as %s", obstacle);
    if (run->config.sim.eps < 1e-8)
        complain(run->team, "warning", "below -eps 1e-8, rounding errors take over");
}

/* The lattice cannot show the field of a sheet that is thinner than its cells. */
static void warn_of_cold_beam(Run *run) {
    const etdbeam_moments *moments = &run->moments;
    const double cell = 2 * run->config.sim.r_max / (double)run->config.sim.cells;
    const double size = hypot(moments->r_rms, moments->v_rms);
    if (simulation_uses_markers(run->sim) && field_deposit(&run->sim->solver.field) &&
        moments->emittance < size * cell / 2)
        complain(run->team, "warning",
                 "the beam is cold: its rms thickness in phase space, %.2g, is under half a cell, "
                 "so -markers adds about as much error as the mesh; raise -cells, or leave it out",
                 moments->emittance / size);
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
    TRY(etdbeam_get_moments(run->sim, &run->moments));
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
    if (!run->resumed)
        warn_of_cold_beam(run);
    suggest_markers(run);
    TRY(ON_ROOT(run->team, warn_of_later_snapshots(run)));
    return warn_of_long_step(run);
}

static bool warn_of_outside(const Run *run) {
    const int64_t step = run->sim->clock.step;
    if (!field_deposit(&run->sim->solver.field) ||
        run->moments.amplitude_max <= run->config.sim.r_max)
        return false;
    complain(run->team, "warning",
             "at step %" PRId64
             " particles reach %.3g, outside the mesh, where they add no charge; "
             "check %s, or raise -r_max and -cells to include them",
             step, run->moments.amplitude_max, step == 0 ? "the beam's values and units" : "-dt");
    return true;
}

static bool warn_of_far_particles(const Run *run) {
    if (run->sim->markers.far <= FAR_PARTICLES_MAX)
        return false;
    complain(run->team, "warning",
             "%" PRId64 " particles lie far beyond the mesh, and markers carry at most %d, so the "
             "run goes on without -markers, and far more slowly; a larger -r_max would keep them",
             run->sim->markers.far, FAR_PARTICLES_MAX);
    return true;
}

static bool warn_of_interpolation(const Run *run) {
    if (run->config.sim.tolerance > 0 || !(run->sim->markers.error > 1e-3))
        return false;
    complain(run->team, "warning",
             "at step %" PRId64 " the particles miss their markers by about %.1g of the beam's "
             "size; lower -dt, make the cells smaller, or give polar4 a -tolerance",
             run->sim->clock.step, run->sim->markers.error);
    return true;
}

static bool warn_of_floor(const Run *run) {
    if (run->sim->solver.tally.at_floor == 0)
        return false;
    complain(run->team, "warning",
             "-tolerance %g is below the floor of the error estimate, so the run goes on at that "
             "floor; to lower it, raise -substeps and -particles%s",
             run->config.sim.tolerance, simulation_uses_markers(run->sim) ? ", and -cells" : "");
    return true;
}

void run_watch_beam(Run *run) {
    static bool (*const warnings[])(const Run *) = {warn_of_outside, warn_of_far_particles,
                                                    warn_of_interpolation, warn_of_floor};
    for (int i = 0; i < LENGTH(warnings); i++)
        if (!(run->warned >> i & 1) && warnings[i](run))
            run->warned |= 1U << i;
}
