#include "output/snapshot.h"

#include "base/text.h"
#include "output/meshes.h"
#include "output/parallel_file.h"

#include <inttypes.h>
#include <string.h>

enum { METADATA_BYTES = 1 << 15, COLUMNS_MAX = 7 };

typedef struct {
    View view;
    SnapshotContent content;
    Meshes meshes;
} Snapshot;

int64_t snapshot_bytes(const Settings *settings, SnapshotContent content) {
    const int64_t rows = content.stride ? strided_count(settings->particles, content.stride) : 0;
    const int columns = 2 * settings_geometry(settings)->planes + 2 + content.with_periods;
    return 8 * rows * columns + meshes_bytes(settings) + METADATA_BYTES;
}

/* The values stay those of the model, and `unitSI` leads from them to SI units. A run without units
 * has the dimension 0 and the factor 1 throughout. */
typedef struct {
    double si, powers[7]; /* of m, kg, s and A */
} Measure;

static Measure measure_of(const Units *units, Dimension dimension) {
    static const Measure measures[DIMENSIONS] = {[LENGTH_UNIT].powers = {1},
                                                 [MOMENTUM].powers = {1, 1, -1},
                                                 [CHARGE_DENSITY].powers = {-3, 0, 1, 1},
                                                 [PHASE_DENSITY].powers = {-2, 0, 1, 1},
                                                 [ELECTRIC_FIELD].powers = {1, 1, -3, -1}};
    Measure measure = measures[units->is_physical ? dimension : PURE];
    measure.si = units->si[dimension];
    return measure;
}

static void mark_record(H5 *h5, hid_t record, Measure measure) {
    h5_put(h5, record, "unitDimension", H5T_NATIVE_DOUBLE, 7, measure.powers);
    h5_put_real(h5, record, "timeOffset", 0);
}

static void put_mesh(H5 *h5, hid_t meshes, MeshRecord mesh, const Units *units) {
    /* The axes share their unit, so a slope is stored as if it were in metres. */
    const double up = mesh.axes[1] == 'v' ? units->si[SLOPE] / units->si[LENGTH_UNIT] : 1;
    const int rank = mesh.axes[1] ? 2 : 1;
    const hsize_t points = (hsize_t)mesh.points;
    const hid_t real = H5T_NATIVE_DOUBLE;
    const hid_t dataset =
        h5_create_dataset(h5, meshes, mesh.name, real, rank, (hsize_t[]){points, points});
    h5_check(h5, H5Dwrite(dataset, real, H5S_ALL, H5S_ALL, H5P_DEFAULT, mesh.values));
    mark_record(h5, dataset, measure_of(units, mesh.dimension));
    h5_put_real(h5, dataset, "unitSI", units->si[mesh.dimension]);
    h5_put_real(h5, dataset, "gridUnitSI", units->si[LENGTH_UNIT]);
    h5_put_text(h5, dataset, "geometry", "cartesian");
    h5_put_text(h5, dataset, "dataOrder", "C");
    h5_put_letters(h5, dataset, "axisLabels", mesh.axes);
    h5_put(h5, dataset, "gridGlobalOffset", real, rank, (double[]){mesh.start, mesh.start * up});
    h5_put(h5, dataset, "gridSpacing", real, rank, (double[]){mesh.spacing, mesh.spacing * up});
    h5_put(h5, dataset, "position", real, rank, (double[]){mesh.position, mesh.position});
    h5_release(h5, dataset);
}

static void put_meshes(H5 *h5, hid_t iteration, const Snapshot *snapshot) {
    const hid_t meshes = h5_create_group(h5, iteration, "meshes");
    for (int i = 0; i < snapshot->meshes.count; i++)
        put_mesh(h5, meshes, snapshot->meshes.mesh[i], snapshot->view.units);
    h5_release(h5, meshes);
}

typedef struct {
    const char *name;
    Measure measure;
    int axes;         /* 0 for a scalar */
    bool is_constant; /* it then takes no space, and nor does any third axis */
    double constant;
} Record;

static hid_t put_component(H5 *h5, hid_t parent, const char *name, const Record *record,
                           hsize_t rows) {
    const bool is_constant = record->is_constant || strcmp(name, "z") == 0;
    const hid_t type = strcmp(record->name, "id") == 0 ? H5T_NATIVE_UINT64 : H5T_NATIVE_DOUBLE;
    const hid_t component = is_constant ? h5_create_group(h5, parent, name)
                                        : h5_create_dataset(h5, parent, name, type, 1, &rows);
    if (is_constant) {
        h5_put_real(h5, component, "value", record->constant);
        h5_put(h5, component, "shape", H5T_NATIVE_UINT64, 1, &(uint64_t){rows});
    }
    h5_put_real(h5, component, "unitSI", record->measure.si);
    return component;
}

static void put_record(H5 *h5, hid_t species, Record record, hsize_t rows) {
    const hid_t object = record.axes ? h5_create_group(h5, species, record.name)
                                     : put_component(h5, species, record.name, &record, rows);
    for (int axis = 0; axis < record.axes; axis++)
        h5_release(h5, put_component(h5, object, (char[]){(char)('x' + axis), 0}, &record, rows));
    const uint32_t is_weight = strcmp(record.name, "weighting") == 0;
    const bool adds_up = record.measure.powers[1] != 0 || record.measure.powers[3] != 0;
    mark_record(h5, object, record.measure);
    h5_put(h5, object, "macroWeighted", H5T_NATIVE_UINT32, SCALAR, &is_weight);
    h5_put_real(h5, object, "weightingPower", is_weight || adds_up);
    h5_release(h5, object);
}

/* Without units, a mass of 0 makes openPMD-viewer leave the momentum unscaled. */
static void put_species(H5 *h5, hid_t species, const Units *units, hsize_t rows) {
    const Measure mass = {1, {0, units->is_physical}}, charge = {1, {0, 0, 1, 1}};
    put_record(h5, species, (Record){"mass", mass, 0, true, units->species.mass * EV_OF_MASS},
               rows);
    if (units->is_physical)
        put_record(
            h5, species,
            (Record){"charge", charge, 0, true, units->species.charge_state * ELEMENTARY_CHARGE},
            rows);
}

static void put_particles(H5 *h5, hid_t iteration, const Snapshot *snapshot) {
    const hsize_t rows =
        (hsize_t)strided_count(snapshot->view.beam->total, snapshot->content.stride);
    const int vector = snapshot->view.geometry->planes;
    const hid_t particles = h5_create_group(h5, iteration, "particles");
    const hid_t species = h5_create_group(h5, particles, "beam");
    h5_put_integer(h5, species, "stride", snapshot->content.stride);
    const Units *units = snapshot->view.units;
    const Measure length = measure_of(units, LENGTH_UNIT), pure = measure_of(units, PURE);
    put_record(h5, species, (Record){"position", length, .axes = vector}, rows);
    put_record(h5, species, (Record){"positionOffset", length, vector, .is_constant = true}, rows);
    put_record(h5, species,
               (Record){"momentum", measure_of(units, MOMENTUM), vector + units->is_physical,
                        .constant = 1 / units->si[SLOPE]},
               rows);
    put_record(h5, species, (Record){"weighting", .measure = measure_of(units, WEIGHT)}, rows);
    put_record(h5, species, (Record){"id", .measure = pure}, rows);
    put_species(h5, species, units, rows);
    if (snapshot->content.with_periods)
        put_record(h5, species, (Record){"period", .measure = pure}, rows);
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
    const View *view = &snapshot->view;
    char step[24] = "";
    append(step, sizeof step, "%" PRId64, view->clock.step);
    put_series(h5, snapshot->content.stride > 0);
    const hid_t data = h5_create_group(h5, h5->file, "data");
    const hid_t iteration = h5_create_group(h5, data, step);
    h5_put_real(h5, iteration, "time", view->clock.time);
    h5_put_real(h5, iteration, "dt", view->settings->dt);
    h5_put_real(h5, iteration, "timeUnitSI", view->units->si[TIME]);
    if (view->units->is_physical)
        h5_put_real(h5, iteration, "distance", units_distance(view->units, view->clock.time));
    h5_put_real(h5, iteration, "eps", view->settings->eps);
    h5_put_text(h5, iteration, "scheme", scheme_choice(view->settings->scheme));
    h5_put_text(h5, iteration, "field", view->field_name);
    put_meshes(h5, iteration, snapshot);
    if (snapshot->content.stride > 0)
        put_particles(h5, iteration, snapshot);
    h5_release(h5, iteration);
    h5_release(h5, data);
}

/* Returns their count. */
static int list_columns(const Beam *beam, const double *periods, Column columns[COLUMNS_MAX]) {
    static const char *const names[] = {"position/x", "momentum/x", "position/y", "momentum/y"};
    int count = 0;
    for (; count < 2 * beam->planes && count < LENGTH(names); count++)
        columns[count] = (Column){names[count], .values = beam_coordinate(beam, count)};
    columns[count++] =
        (Column){"weighting", .values = beam->weights, .constant = beam->largest_weight};
    columns[count++] = (Column){"id", .is_id = true};
    if (periods)
        columns[count++] = (Column){"period", .values = periods};
    return count;
}

static Status write_file(Simulation *sim, const char *path, const Snapshot *snapshot) {
    const SnapshotContent content = snapshot->content;
    const View *view = &snapshot->view;
    const double *periods = NULL;
    if (content.stride > 0 && content.with_periods)
        TRY(simulation_periods(sim, &periods));
    Column columns[COLUMNS_MAX];
    char paths[COLUMNS_MAX][80] = {""};
    const int count = content.stride > 0 ? list_columns(view->beam, periods, columns) : 0;
    for (int i = 0; i < count; i++) {
        append(paths[i], sizeof paths[i], "/data/%" PRId64 "/particles/beam/%s", view->clock.step,
               columns[i].path);
        columns[i].path = paths[i];
        columns[i].beam = view->beam;
    }
    const ParallelFile file = {.path = path,
                               .stride = content.stride ? content.stride : 1,
                               .columns = columns,
                               .column_count = count,
                               .other_bytes = meshes_bytes(view->settings) +
                                              16 * (int64_t)view->mesh.cells + METADATA_BYTES,
                               .lay_out = lay_out,
                               .context = snapshot};
    return parallel_file_write(&file, simulation_team(sim));
}

Status snapshot_write(Simulation *sim, const char *path, SnapshotContent content) {
    Snapshot snapshot = {.view = simulation_view(sim), .content = content};
    Status status = meshes_create(&snapshot.meshes, sim);
    if (status == OK)
        status = write_file(sim, path, &snapshot);
    meshes_destroy(&snapshot.meshes);
    return status;
}
