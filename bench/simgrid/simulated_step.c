/* Usage: simulated_step [NAME VALUE]...
 *
 * One step and its moments, on ranks that SimGrid simulates. Prints what timing.json would say of
 * it, in simulated seconds, and a checksum of the particles and the moments.
 */
#include "api/simulation.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

static uint64_t bits_of(double x) {
    uint64_t bits = 0;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

/* Each value counts by its own odd factor, so the sum sees its place but not its rank. */
static Status checksum(Simulation *sim, const etdbeam_moments *moments, uint64_t *sum) {
    const Beam *beam = simulation_view(sim).beam;
    *sum = simulation_team(sim)->rank == 0
               ? bits_of(moments->emittance) + 3 * bits_of(moments->halo)
               : 0;
    for (int64_t i = 0; i < beam->z.count; i++) {
        const uint64_t factor = 4 * (uint64_t)(beam->first + i) + 5;
        *sum += factor * bits_of(beam->z.r[i]) + (factor + 2) * bits_of(beam->z.v[i]);
    }
    return team_sum(simulation_team(sim), sum, 1);
}

static Status time_step(Simulation *sim) {
    Team *team = simulation_team(sim);
    etdbeam_moments moments;
    uint64_t sum = 0;
    const Team before = *team;
    const double start = MPI_Wtime();
    TRY(etdbeam_step(sim));
    TRY(etdbeam_get_moments(sim, &moments));
    const double seconds = MPI_Wtime() - start;
    const Team after = *team;
    const View view = simulation_view(sim);
    const double particles = seconds - (after.reduction_seconds - before.reduction_seconds) -
                             view.solve_seconds - view.marker_seconds;
    TRY(checksum(sim, &moments, &sum));
    if (team->rank != 0)
        return OK;
    const int printed = printf(
        "{\"checksum\": \"%016" PRIx64 "\", \"steps\": 1, \"ranks\": %d, \"particles\": %" PRId64
        ", \"reductions\": %" PRId64 ", \"reduced_bytes\": %" PRId64 ", \"markers\": %" PRId64
        ", \"marker_group\": %d, \"field_evaluations\": %" PRId64 ", \"seconds\": {\"steps\": %g, "
        "\"particles\": %g, \"poisson\": %g, \"markers\": %g, \"diagnostics\": 0}}\n",
        sum, team->size, view.beam->total, after.reductions - before.reductions,
        after.reduced_bytes - before.reduced_bytes, view.markers, (int)view.marker_group,
        view.evaluations, seconds, particles, view.solve_seconds, view.marker_seconds);
    return printed < 0 ? FAILED : OK;
}

static Status simulate(Simulation *sim, int argc, char **argv) {
    for (int i = 1; i + 1 < argc; i += 2)
        TRY(etdbeam_set_option(sim, argv[i], argv[i + 1]));
    TRY(etdbeam_sample_particles(sim));
    return time_step(sim);
}

int main(int argc, char **argv) {
    Simulation *sim = NULL;
    if (MPI_Init(&argc, &argv) != MPI_SUCCESS || etdbeam_create(MPI_COMM_WORLD, &sim) != OK)
        return FAILED;
    const Status status = simulate(sim, argc, argv);
    if (status != OK && simulation_team(sim)->rank == 0)
        (void)fprintf(stderr, "simulated_step: %s\n", etdbeam_message(sim));
    etdbeam_destroy(sim);
    return MPI_Finalize() == MPI_SUCCESS ? status : FAILED;
}
