/* The public calls that move a simulation on. */
#include "api/handle.h"

static Status step_and_observe(etdbeam *handle, double t_end) {
    renew_stop(handle);
    TRY(team_check_stop(team_of(handle)));
    TRY(trust_step(&handle->trust, t_end));
    return trust_observe(&handle->trust);
}

int etdbeam_step(etdbeam *sim) {
    TRY(require_particles(sim));
    return step_and_observe(sim, INFINITY);
}

static Status check_end(etdbeam *handle, double time) {
    const Simulation *sim = simulation_of(handle);
    double extremes[] = {isnan(time) ? INFINITY : time, -time};
    TRY(team_max(team_of(handle), extremes, 2));
    const bool is_shared = isfinite(extremes[0]) && extremes[0] == -extremes[1];
    return require(
        handle, is_shared && time_reached(time, sim->clock.time + simulation_time_done(sim)),
        "the time to advance to must be finite, the same on all ranks, and not in the past");
}

int etdbeam_advance(etdbeam *sim, double time) {
    TRY(require_particles(sim));
    const double t_end = units_time(&simulation_of(sim)->units, time);
    TRY(check_end(sim, t_end));
    const Simulation *own = simulation_of(sim);
    while (!time_reached(own->clock.time, t_end) && !own->losses.is_everything)
        TRY(step_and_observe(sim, t_end));
    if (own->losses.is_everything)
        notes_add(&sim->trust.watch.warnings,
                  "the walls have taken the whole beam, the last of it at %s",
                  when_text(&own->units, own->losses.last_time).text);
    return OK;
}

double etdbeam_time(const etdbeam *sim) {
    if (!sim)
        return 0;
    const Simulation *own = &sim->trust.sim;
    return units_distance(&own->units, simulation_time_reached(own));
}
