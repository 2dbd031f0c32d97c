/* The part of simulation.h that adds test particles. They are a beam of their own, which follows
 * the recorded fields of the real one, and so cannot change a bit of it. */
#include "simulation/simulation.h"

static Status check_may_add(Simulation *sim) {
    if (sim->solver.scheme->needs_one_plane)
        return FAIL(&sim->team.error, BAD_INPUT,
                    "test particles cannot follow the scheme %s; use polar4, polar2 or resolved",
                    sim->solver.scheme->name);
    if (simulation_time_done(sim) > 0)
        return FAIL(&sim->team.error, BAD_INPUT,
                    "a step was stopped; finish it before adding test particles");
    return OK;
}

Status simulation_add_test_particles(Simulation *sim, int64_t count, const Particle *particles) {
    Beam *old = &sim->test_particles, all = {0};
    const int64_t kept = beam_count(old);
    uint64_t added = (uint64_t)count;
    TRY(check_may_add(sim));
    TRY(team_sum(&sim->team, &added, 1));
    if (added == 0)
        return OK;
    const Status status = beam_create(&all, &sim->team, kept + count, sim->beam.planes, false);
    if (status != OK) {
        beam_destroy(&all);
        return status;
    }
    for (int64_t i = 0; i < kept + count; i++) {
        const Particle particle = i < kept ? beam_point(old, i) : particles[i - kept];
        beam_set(&all, i, &particle);
    }
    all.lost = old->lost;
    old->lost = (Losses){0};
    beam_destroy(old);
    *old = all;
    sim->test_particle_count = all.total;
    return OK;
}
