#include "run/time_estimate.h"

#include "base/text.h"
#include "run/initial_beam.h"
#include "simulation/costs.h"

#include <math.h>

static const double ENOUGH_SECONDS = 0.5, MOST_SECONDS = 4;

/* Bytes per second, as a disk that is not tried may be expected to take them. */
static const double WRITE_RATE = 500e6;

typedef struct {
    double deadline;
    double making, stepping; /* seconds */
} Trial;

static bool is_late(void *context) {
    return monotonic_seconds() > ((const Trial *)context)->deadline;
}

static Status take_steps(Run *run, Trial *trial, double t_end) {
    const double start = run_seconds(run);
    trial->deadline = monotonic_seconds() +
                      (scheme_at(run->config.sim.scheme)->resolves ? ENOUGH_SECONDS : MOST_SECONDS);
    run->team->wants_stop = is_late;
    run->team->stop_context = trial;
    Status status = OK;
    while (status == OK && trial->stepping < ENOUGH_SECONDS &&
           !time_reached(run_clock(run).time, t_end)) {
        status = trust_step(run->trust, t_end);
        if (status == OK)
            status = trust_observe(run->trust);
        trial->stepping = run_seconds(run) - start;
        TRY(team_max(run->team, &trial->stepping, 1));
    }
    return status == STOPPED ? OK : status;
}

static Status try_out(Run *run, Trial *trial, double span) {
    const bool fits = run->memory.markers.on_rank +
                          run->memory.markers.on_node / run->machine.ranks_here + run->memory.rest <
                      run->sim->bytes_allowed;
    TRY(team_agree(run->team,
                   fits ? OK : FAIL(&run->team->error, FAILED, "it does not fit in memory")));
    const double start = run_seconds(run);
    if (run->resumed || !run->config.run.beam_file[0])
        TRY(run_sample_beam(run));
    trial->making = run_seconds(run) - start;
    return take_steps(run, trial, span);
}

/* The markers and the Poisson solves cost the same for any number of particles. */
static double fixed_seconds(const Simulation *sim) {
    const Effort effort = simulation_effort(sim);
    return effort.marker_seconds + effort.solve_seconds;
}

static void say_estimate(const Run *run, const Trial *trial, double span) {
    const Simulation *sim = run->sim;
    const double more = (double)run->config.sim.particles / (double)sim->beam.total;
    const double fixed = fixed_seconds(sim) + fixed_seconds(&run->trust->shadow.second);
    const double reached = run_reached(run).time;
    const double stepping = (fixed + more * fmax(trial->stepping - fixed, 0)) * span /
                            (reached > 0 ? reached : sim->settings.dt);
    const double far_max = (double)far_particles_max(run->config.sim.particles);
    if (markers_in_use(&sim->markers) && more * (double)sim->markers.far > far_max)
        run_warn(
            run,
            "about %.2g particles would lie beyond the markers' lattice, which carries at "
            "most %.2g, so the run would go on without -markers, far more slowly; raise -r_max or "
            "-marker_spacing",
            more * (double)sim->markers.far, far_max);
    const double writing = run->bytes_to_write / WRITE_RATE;
    run_say(run, "# wall time: %s %s on %d rank(s) here, with %s for writing at %.0f MB/s",
            reached > 0 || span == 0 ? "about" : "over",
            duration_text(run->seconds.setup + more * trial->making + stepping + writing).text,
            run->team->size, duration_text(writing).text, WRITE_RATE / 1e6);
}

bool run_estimate_time(Run *run) {
    const double span = fmax(run->config.run.t_end - run->first.time, 0);
    Trial trial = {0};
    run->seconds.setup = run_seconds(run);
    if (try_out(run, &trial, span) == OK)
        say_estimate(run, &trial, span);
    else
        run_say(run, "# wall time: not known, as a trial failed: %s", run->team->error.message);
    return !run->team->error.lacks_memory;
}
