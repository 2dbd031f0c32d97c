#include "output/snapshot.h"

#include "base/array.h"
#include "base/text.h"
#include "beam/moments.h"
#include "output/parallel_file.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { METADATA_BYTES = 1 << 15, COLUMNS_MAX = 5 };

typedef struct {
    const Simulation *sim;
    SnapshotContent content;
    double *rho, *e, *phase_space;
    double extent; /* of phase_space */
    int bins;
} Snapshot;

static int column_count(SnapshotContent content) {
    return content.stride == 0 ? 0 : COLUMNS_MAX - !content.with_periods;
}

/* The fourth root lets both the bins and the particles in each grow with the beam. */
static int bins_for(int64_t particles) {
    return 32 * (int)fmin(ceil(0.375 * sqrt(sqrt((double)particles))), 32);
}

static int64_t mesh_values(const Settings *settings) {
    const int64_t bins = bins_for(settings->particles);
    return 2 * (settings->cells + 1) + bins * bins;
}

static int64_t bytes_beside_particles(const Settings *settings) {
    return 8 * mesh_values(settings) + METADATA_BYTES;
}

int64_t snapshot_bytes(const Settings *settings, SnapshotContent content) {
    const int64_t rows = content.stride ? strided_count(settings->particles, content.stride) : 0;
    return 8 * rows * column_count(content) + bytes_beside_particles(settings);
}

/* The model has no units: every dimension is 0 and every factor is 1. */
static void mark_record(H5 *h5, hid_t record) {
    h5_put(h5, record, "unitDimension", H5T_NATIVE_DOUBLE, 7, (double[7]){0});
    h5_put_real(h5, record, "timeOffset", 0);
}

typedef struct {
    const char *name, *axes;
    hsize_t points; /* along each axis */
    double start, spacing, position;
    const double *values;
} MeshRecord;

static void put_mesh(H5 *h5, hid_t meshes, MeshRecord mesh) {
    const int rank = mesh.axes[1] ? 2 : 1;
    const hid_t real = H5T_NATIVE_DOUBLE;
    const hid_t dataset =
        h5_create_dataset(h5, meshes, mesh.name, real, rank, (hsize_t[]){mesh.points, mesh.points});
    h5_check(h5, H5Dwrite(dataset, real, H5S_ALL, H5S_ALL, H5P_DEFAULT, mesh.values));
    mark_record(h5, dataset);
    h5_put_real(h5, dataset, "unitSI", 1);
    h5_put_real(h5, dataset, "gridUnitSI", 1);
    h5_put_text(h5, dataset, "geometry", "cartesian");
    h5_put_text(h5, dataset, "dataOrder", "C");
    h5_put_letters(h5, dataset, "axisLabels", mesh.axes);
    h5_put(h5, dataset, "gridGlobalOffset", real, rank, (double[]){mesh.start, mesh.start});
    h5_put(h5, dataset, "gridSpacing", real, rank, (double[]){mesh.spacing, mesh.spacing});
    h5_put(h5, dataset, "position", real, rank, (double[]){mesh.position, mesh.position});
    h5_release(h5, dataset);
}

static void put_meshes(H5 *h5, hid_t iteration, const Snapshot *snapshot) {
    const Settings *s = &snapshot->sim->settings;
    const hsize_t nodes = (hsize_t)s->cells + 1;
    const double dr = 2 * s->r_max / (double)s->cells, extent = snapshot->extent;
    const hid_t meshes = h5_create_group(h5, iteration, "meshes");
    put_mesh(h5, meshes, (MeshRecord){"rho", "x", nodes, -s->r_max, dr, 0, snapshot->rho});
    put_mesh(h5, meshes, (MeshRecord){"E", "x", nodes, -s->r_max, dr, 0, snapshot->e});
    put_mesh(h5, meshes,
             (MeshRecord){"phase_space", "xv", (hsize_t)snapshot->bins, -extent,
                          2 * extent / snapshot->bins, 0.5, snapshot->phase_space});
    h5_release(h5, meshes);
}

typedef enum { VECTOR = 1, ZERO = 2, IDS = 4, WEIGHTS = 8 } RecordFlags;

/* A ZERO record is a constant component, which takes no space. */
static hid_t create_component(H5 *h5, hid_t parent, const char *name, int flags, hsize_t rows) {
    if (!(flags & ZERO))
        return h5_create_dataset(h5, parent, name,
                                 flags & IDS ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE, 1, &rows);
    const hid_t group = h5_create_group(h5, parent, name);
    h5_put_real(h5, group, "value", 0);
    h5_put(h5, group, "shape", H5T_NATIVE_UINT64, 1, &(uint64_t){rows});
    return group;
}

static void put_record(H5 *h5, hid_t species, const char *name, int flags, hsize_t rows) {
    const hid_t group = flags & VECTOR ? h5_create_group(h5, species, name) : H5I_INVALID_HID;
    const hid_t component = flags & VECTOR ? create_component(h5, group, "x", flags, rows)
                                           : create_component(h5, species, name, flags, rows);
    const hid_t record = flags & VECTOR ? group : component;
    const uint32_t is_weight = (flags & WEIGHTS) != 0;
    mark_record(h5, record);
    h5_put(h5, record, "macroWeighted", H5T_NATIVE_UINT32, SCALAR, &is_weight);
    h5_put_real(h5, record, "weightingPower", is_weight);
    h5_put_real(h5, component, "unitSI", 1);
    h5_release(h5, component);
    h5_release(h5, group);
}

static void put_particles(H5 *h5, hid_t iteration, const Snapshot *snapshot) {
    const hsize_t rows =
        (hsize_t)strided_count(snapshot->sim->beam.total, snapshot->content.stride);
    const hid_t particles = h5_create_group(h5, iteration, "particles");
    const hid_t species = h5_create_group(h5, particles, "beam");
    h5_put_integer(h5, species, "stride", snapshot->content.stride);
    put_record(h5, species, "position", VECTOR, rows);
    put_record(h5, species, "positionOffset", VECTOR | ZERO, rows);
    put_record(h5, species, "momentum", VECTOR, rows);
    put_record(h5, species, "weighting", WEIGHTS, rows);
    put_record(h5, species, "id", IDS, rows);
    put_record(h5, species, "mass", ZERO, rows); /* makes openPMD-viewer leave momentum unscaled */
    if (snapshot->content.with_periods)
        put_record(h5, species, "period", 0, rows);
    h5_release(h5, species);
    h5_release(h5, particles);
}

static void put_series(H5 *h5, bool has_particles) {
    h5_put_text(h5, h5->file, "openPMD", "1.1.0");
    h5_put(h5, h5->file, "openPMDextension", H5T_NATIVE_UINT32, SCALAR, &(uint32_t){0});
    h5_put_text(h5, h5->file, "basePath", "/data/%T/");
    h5_put_text(h5, h5->file, "iterationEncoding", "fileBased");
    h5_put_text(h5, h5->file, "iterationFormat", "step_%06T.h5");
    h5_put_text(h5, h5->file, "meshesPath", "meshes/");
    if (has_particles)
        h5_put_text(h5, h5->file, "particlesPath", "particles/");
    h5_put_text(h5, h5->file, "software", "etdbeam");
    h5_put_text(h5, h5->file, "softwareVersion", etdbeam_version());
}

static void lay_out(H5 *h5, const void *context) {
    const Snapshot *snapshot = context;
    const Simulation *sim = snapshot->sim;
    char step[24] = "";
    append(step, sizeof step, "%" PRId64, sim->clock.step);
    put_series(h5, snapshot->content.stride > 0);
    const hid_t data = h5_create_group(h5, h5->file, "data");
    const hid_t iteration = h5_create_group(h5, data, step);
    h5_put_real(h5, iteration, "time", sim->clock.time);
    h5_put_real(h5, iteration, "dt", sim->settings.dt);
    h5_put_real(h5, iteration, "timeUnitSI", 1);
    h5_put_real(h5, iteration, "eps", sim->settings.eps);
    h5_put_text(h5, iteration, "scheme", scheme_choice(sim->settings.scheme));
    h5_put_text(h5, iteration, "field", sim->solver.field.model.type.name);
    put_meshes(h5, iteration, snapshot);
    if (snapshot->content.stride > 0)
        put_particles(h5, iteration, snapshot);
    h5_release(h5, iteration);
    h5_release(h5, data);
}

static Status fill_and_write(Simulation *sim, const char *path, const Snapshot *snapshot) {
    const Beam *beam = &sim->beam;
    const SnapshotContent content = snapshot->content;
    const double *periods = NULL;
    TRY(field_profiles(&sim->solver.field, sim->solver.kernel, sim->clock.time, snapshot->rho,
                       snapshot->e));
    TRY(beam_phase_space(beam, &sim->team, sim->solver.kernel, snapshot->extent, snapshot->bins,
                         snapshot->phase_space));
    if (content.stride > 0 && content.with_periods)
        TRY(simulation_periods(sim, &periods));
    Column columns[COLUMNS_MAX] = {
        {"position/x", .values = beam->z.r},
        {"momentum/x", .values = beam->z.v},
        {"weighting", .values = beam->weights, .constant = beam->largest_weight},
        {"id", .is_id = true},
        {"period", .values = periods},
    };
    char paths[COLUMNS_MAX][80] = {""};
    for (int i = 0; i < COLUMNS_MAX; i++) {
        append(paths[i], sizeof paths[i], "/data/%" PRId64 "/particles/beam/%s", sim->clock.step,
               columns[i].path);
        columns[i].path = paths[i];
    }
    const ParallelFile file = {.path = path,
                               .beam = beam,
                               .stride = content.stride ? content.stride : 1,
                               .columns = columns,
                               .column_count = column_count(content),
                               .other_bytes = bytes_beside_particles(&sim->settings),
                               .lay_out = lay_out,
                               .context = snapshot};
    return parallel_file_write(&file, &sim->team);
}

Status snapshot_write(Simulation *sim, const char *path, SnapshotContent content) {
    const int64_t nodes = sim->settings.cells + 1;
    double *meshes = NULL, extent = sim->amplitude_max;
    if (sim->beam.weights)
        TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel, true, &extent));
    Status status =
        team_agree(&sim->team, ALLOCATE(meshes, mesh_values(&sim->settings), &sim->team.error));
    if (status == OK) {
        const Snapshot snapshot = {sim,
                                   content,
                                   meshes,
                                   meshes + nodes,
                                   meshes + 2 * nodes,
                                   extent > 1e-100 ? extent : sim->settings.r_max,
                                   bins_for(sim->settings.particles)};
        status = fill_and_write(sim, path, &snapshot);
    }
    free(meshes);
    return status;
}
