/* The wall time of a run, from a short trial on a smaller beam. */
#include "app/run.h"
#include "app/signals.h"
#include "base/array.h"
#include "files/log.h"

#include <math.h>

enum { TRIAL_SHARE = 1 << 17 };
static const double ENOUGH_SECONDS = 0.5, MOST_SECONDS = 4;

/* Bytes per second, as a disk that is not tried may be expected to take them. */
static const double WRITE_RATE = 500e6;

typedef struct {
    Simulation *sim;
    double deadline;
    double making, stepping; /* seconds */
} Trial;

static bool is_late(void *context) {
    return wall_seconds() > ((const Trial *)context)->deadline;
}

static Status take_steps(Trial *trial, double t_end) {
    Simulation *sim = trial->sim;
    const double start = wall_seconds();
    trial->deadline =
        start + (scheme_at(sim->settings.scheme)->resolves ? ENOUGH_SECONDS : MOST_SECONDS);
    sim->team.wants_stop = is_late;
    sim->team.stop_context = trial;
    Status status = OK;
    while (status == OK && trial->stepping < ENOUGH_SECONDS &&
           !time_reached(sim->clock.time, t_end)) {
        etdbeam_moments moments;
        status = simulation_step(sim, t_end);
        if (status == OK)
            status = etdbeam_get_moments(sim, &moments);
        trial->stepping = wall_seconds() - start;
        TRY(team_max(&sim->team, &trial->stepping, 1));
    }
    return status == STOPPED ? OK : status;
}

static Status try_out(const Run *run, Trial *trial, double span) {
    Settings *settings = &trial->sim->settings;
    *settings = run->config.sim;
    settings->particles = min_count(settings->particles, (int64_t)TRIAL_SHARE * run->team->size);
    settings->tracers = run->weighted && settings->particles > 1;
    const double start = wall_seconds();
    TRY(etdbeam_sample_particles(trial->sim));
    trial->making = wall_seconds() - start;
    return take_steps(trial, span);
}

/* The markers and the Poisson solves cost the same for any number of particles. */
static void print_estimate(const Run *run, const Trial *trial, double span, double bytes_written) {
    const Simulation *sim = trial->sim;
    const double more = (double)run->config.sim.particles / (double)sim->settings.particles;
    const double fixed = sim->markers.seconds + sim->solver.field.solve_seconds;
    const double reached = sim->clock.time + simulation_time_done(sim);
    const double stepping = (fixed + more * (trial->stepping - fixed)) * span /
                            (reached > 0 ? reached : sim->settings.dt);
    const double writing = bytes_written / WRITE_RATE;
    say(run->team, "# wall time: %s %s on %d rank(s) here, with %s for writing at %.0f MB/s",
        reached > 0 || span == 0 ? "about" : "over",
        duration_text(run->seconds.setup + more * trial->making + stepping + writing).text,
        run->team->size, duration_text(writing).text, WRITE_RATE / 1e6);
}

Status run_estimate_time(Run *run) {
    const double span = fmax(run->config.run.t_end - run->first.time, 0);
    Trial trial = {0};
    run->seconds.setup = wall_seconds();
    if (etdbeam_create(run->team->comm, &trial.sim) != OK)
        return FAIL(&run->team->error, FAILED, "out of memory for a trial of the run");
    if (try_out(run, &trial, span) == OK)
        print_estimate(run, &trial, span, run_bytes_written(run));
    else
        say(run->team, "# wall time: not known, as a trial failed: %s", etdbeam_message(trial.sim));
    etdbeam_destroy(trial.sim);
    return OK;
}
