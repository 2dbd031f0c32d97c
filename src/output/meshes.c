#include "output/meshes.h"

#include "beam/bulk.h"

#include <math.h>
#include <stdlib.h>

/* The fourth root lets both the bins and the particles in each grow with the beam. */
static int bins_for(int64_t particles) {
    return 32 * (int)fmin(ceil(0.375 * sqrt(sqrt((double)particles))), 32);
}

int64_t meshes_bytes(const Settings *settings) {
    const int64_t bins = bins_for(settings->particles);
    int64_t values = 2 * (settings->cells + 1);
    for (const Picture *picture = settings_geometry(settings)->pictures; picture->name; picture++)
        values += picture->axes[1] ? bins * bins : bins;
    return 8 * values;
}

static Status add(Meshes *meshes, Team *team, MeshRecord record) {
    MeshRecord *mesh = &meshes->mesh[meshes->count++];
    const int64_t rows = record.axes[1] ? record.points : 1;
    *mesh = record;
    return team_agree(team, ALLOCATE(mesh->values, rows * record.points, &team->error));
}

static Status add_profiles(Meshes *meshes, Simulation *sim) {
    const MeshShape shape = simulation_view(sim).mesh;
    MeshRecord record = {"rho",
                         "x",
                         shape.cells + 1,
                         -shape.r_max,
                         .spacing = 2 * shape.r_max / shape.cells,
                         .dimension = CHARGE_DENSITY};
    TRY(add(meshes, simulation_team(sim), record));
    record.name = "E";
    record.dimension = ELECTRIC_FIELD;
    TRY(add(meshes, simulation_team(sim), record));
    return simulation_profiles(sim, meshes->mesh[0].values, meshes->mesh[1].values);
}

/* Out to the farthest point of the bulk that has charge. */
static Status add_picture(Meshes *meshes, Team *team, const View *view, const Picture *picture,
                          double bulk) {
    const int bins = bins_for(view->settings->particles);
    const Beam points = beam_pair(view->beam, picture->across, picture->up);
    const MeshRecord *added = &meshes->mesh[meshes->count];
    double extent = 0;
    TRY(beam_extent(&points, team, view->kernel, bulk, &extent));
    extent = extent > 1e-100 ? extent : view->mesh.r_max;
    if (!picture->axes[1]) {
        TRY(add(meshes, team,
                (MeshRecord){picture->name, picture->axes, bins, .spacing = extent / bins}));
        return beam_share_beyond(&points, team, extent, bins, added->values);
    }
    TRY(add(meshes, team,
            (MeshRecord){picture->name, picture->axes, bins, -extent, 2 * extent / bins,
                         .position = 0.5, .dimension = picture->dimension}));
    return beam_phase_space(&points, team, view->kernel, extent, bins, added->values);
}

Status meshes_create(Meshes *meshes, Simulation *sim) {
    const View view = simulation_view(sim);
    *meshes = (Meshes){0};
    double bulk = 0;
    TRY(bulk_norm(view.beam, simulation_team(sim), &bulk));
    TRY(add_profiles(meshes, sim));
    for (const Picture *picture = view.geometry->pictures; picture->name; picture++)
        TRY(add_picture(meshes, simulation_team(sim), &view, picture, bulk));
    return OK;
}

void meshes_destroy(Meshes *meshes) {
    for (int i = 0; i < meshes->count; i++)
        free(meshes->mesh[i].values);
    *meshes = (Meshes){0};
}
