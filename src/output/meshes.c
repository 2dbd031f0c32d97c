#include "output/meshes.h"

#include "base/array.h"
#include "beam/moments.h"
#include "beam/round_sums.h"

#include <math.h>
#include <stdlib.h>

/* The fourth root lets both the bins and the particles in each grow with the beam. */
static int bins_for(int64_t particles) {
    return 32 * (int)fmin(ceil(0.375 * sqrt(sqrt((double)particles))), 32);
}

int64_t meshes_bytes(const Settings *settings) {
    const int64_t bins = bins_for(settings->particles);
    const int64_t only_round = settings_planes(settings) == 2 ? bins * bins + bins : 0;
    return 8 * (2 * (settings->cells + 1) + bins * bins + only_round);
}

static Status add(Meshes *meshes, Team *team, MeshRecord record) {
    MeshRecord *mesh = &meshes->mesh[meshes->count++];
    const int64_t rows = record.axes[1] ? record.points : 1;
    *mesh = record;
    return team_agree(team, ALLOCATE(mesh->values, rows * record.points, &team->error));
}

static Status add_profiles(Meshes *meshes, Simulation *sim) {
    const Settings *s = &sim->settings;
    MeshRecord record = {"rho", "x", (int)s->cells + 1, -s->r_max,
                         .spacing = 2 * s->r_max / (double)s->cells};
    TRY(add(meshes, &sim->team, record));
    record.name = "E";
    TRY(add(meshes, &sim->team, record));
    const MeshRecord *added = &meshes->mesh[meshes->count - 2];
    return field_profiles(&sim->solver.field, sim->solver.kernel, sim->clock.time, added[0].values,
                          added[1].values);
}

/* Out to the farthest point that has charge. Leaves that distance in `extent`. */
static Status add_histogram(Meshes *meshes, Simulation *sim, const char *name, const char *axes,
                            const Beam *points, double *extent) {
    const int bins = bins_for(sim->settings.particles);
    TRY(beam_amplitude_max(points, &sim->team, sim->solver.kernel, true, extent));
    *extent = *extent > 1e-100 ? *extent : sim->settings.r_max;
    TRY(add(meshes, &sim->team,
            (MeshRecord){name, axes, bins, -*extent, 2 * *extent / bins, .position = 0.5}));
    return beam_phase_space(points, &sim->team, sim->solver.kernel, *extent, bins,
                            meshes->mesh[meshes->count - 1].values);
}

static Status add_cross_section(Meshes *meshes, Simulation *sim) {
    const int bins = bins_for(sim->settings.particles);
    Beam positions = beam_plane(&sim->beam, 0);
    double extent = 0;
    positions.z.v = beam_plane(&sim->beam, 1).z.r;
    TRY(add_histogram(meshes, sim, "cross_section", "xy", &positions, &extent));
    TRY(add(meshes, &sim->team, (MeshRecord){"share_beyond", "r", bins, .spacing = extent / bins}));
    return round_share_beyond(&sim->beam, &sim->team, extent, bins,
                              meshes->mesh[meshes->count - 1].values);
}

Status meshes_create(Meshes *meshes, Simulation *sim) {
    const Beam plane = beam_plane(&sim->beam, 0);
    double extent = 0;
    *meshes = (Meshes){0};
    TRY(add_profiles(meshes, sim));
    TRY(add_histogram(meshes, sim, "phase_space", "xv", &plane, &extent));
    return sim->beam.planes == 2 ? add_cross_section(meshes, sim) : OK;
}

void meshes_destroy(Meshes *meshes) {
    for (int i = 0; i < meshes->count; i++)
        free(meshes->mesh[i].values);
    *meshes = (Meshes){0};
}
