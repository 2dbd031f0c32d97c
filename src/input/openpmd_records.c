#include "input/openpmd_records.h"

#include "base/portable_math.h"
#include "beam/beam.h"
#include "input/openpmd_series.h"

#include <inttypes.h>
#include <string.h>

static Status explain(Status status, const char *path, Error *error) {
    if (status == DAMAGED)
        return FAIL(error, BAD_INPUT, "cannot read %s as openPMD (%s); check that it is whole",
                    path, error->message);
    if (status == FAILED)
        return FAIL(error, BAD_INPUT,
                    "cannot read %s on every node: %s; check its permissions and the "
                    "file system, which all nodes must share",
                    path, error->message);
    return status;
}

/* HDF5 itself would speak of a folder of plug-ins that it cannot open. */
static Status check_filters(H5 *h5, hid_t dataset, const char *path, Error *error) {
    const hid_t properties = h5_check(h5, H5Dget_create_plist(dataset));
    Status status = OK;
    for (int i = 0; status == OK && i < h5_check(h5, H5Pget_nfilters(properties)); i++) {
        char name[64] = "";
        const H5Z_filter_t filter =
            H5Pget_filter2(properties, (unsigned)i, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) <= 0)
            status =
                FAIL(error, BAD_INPUT,
                     "%s is compressed with the filter %s (%d), which this HDF5 lacks; write it "
                     "with gzip or none, or name the plug-in's folder in HDF5_PLUGIN_PATH",
                     path, name, filter);
    }
    h5_release(h5, properties);
    return status;
}

typedef struct {
    H5 h5;
    Path species;
    Records *records;
} Finder;

/* The first component that is found sets the length. */
static Status find_component(Finder *finder, const char *name, Component *component, Error *error) {
    H5 *h5 = &finder->h5;
    Records *records = finder->records;
    const Path path = path_in(finder->species.text, name);
    *component = (Component){.exists = h5_exists(h5, path.text)};
    if (!component->exists)
        return OK;
    const hid_t object = h5_check(h5, H5Oopen(h5->file, path.text, H5P_DEFAULT));
    Status status = OK;
    component->is_constant = H5Iget_type(object) == H5I_GROUP;
    component->unit = h5_get_real_or(h5, object, "unitSI", 1);
    if (component->is_constant) {
        h5_get(h5, object, "value", H5T_NATIVE_DOUBLE, &component->value);
        h5_get(h5, object, "shape", H5T_NATIVE_INT64, &component->source.length);
    } else {
        component->source = slab_find(h5, path.text);
        status = check_filters(h5, object, records->file.text, error);
    }
    h5_release(h5, object);
    records->length = records->length < 0 ? component->source.length : records->length;
    if (status == OK && component->source.length != records->length)
        return FAIL(error, BAD_INPUT,
                    "%s has %" PRId64 " values of %s for %" PRId64 " positions; write it again",
                    records->file.text, component->source.length, name, records->length);
    return status;
}

static Status find_coordinates(Finder *finder, const BeamRequest *request, Error *error) {
    static const char *const names[QUANTITIES][2] = {
        [QUANTITY_R] = {"position/x", "positionOffset/x"},
        [QUANTITY_V] = {"momentum/x", "momentumOffset/x"},
        [QUANTITY_Y] = {"position/y", "positionOffset/y"},
        [QUANTITY_VY] = {"momentum/y", "momentumOffset/y"}};
    Records *records = finder->records;
    const bool is_line = request->geometry->planes == 1;
    for (int quantity = 0; quantity < QUANTITIES; quantity++) {
        if (!is_coordinate(request, quantity))
            continue;
        TRY(find_component(finder, names[quantity][0], &records->values[quantity], error));
        TRY(find_component(finder, names[quantity][1], &records->offsets[quantity], error));
        if (!records->values[quantity].exists)
            return FAIL(error, BAD_INPUT,
                        "%s has no %s; a %sbeam needs position and momentum in %s", request->path,
                        names[quantity][0], is_line ? "" : "round ", is_line ? "x" : "x and y");
    }
    if (records->length < 1 || (double)records->length > PARTICLES_MAX)
        return FAIL(error, BAD_INPUT, "%s holds %" PRId64 " particles; a beam has from 1 to 2^48",
                    request->path, records->length);
    return OK;
}

static double attribute_of(Finder *finder, const char *record, const char *name, double absent) {
    H5 *h5 = &finder->h5;
    const Path path = path_in(finder->species.text, record);
    const hid_t object = h5_check(h5, H5Oopen(h5->file, path.text, H5P_DEFAULT));
    const double value = h5_get_real_or(h5, object, name, absent);
    h5_release(h5, object);
    return value;
}

/* Of our own snapshots. Those of release 1.0.0 show their stride only in their ids. */
static Status warn_of_snapshot(Finder *finder, const BeamRequest *request, Notes *notes,
                               Error *error) {
    H5 *h5 = &finder->h5;
    char software[64] = "";
    H5 lenient = {.file = h5->file}; /* other codes put anything there, or nothing */
    h5_get_text(&lenient, h5->file, "software", software, sizeof software);
    if (strcmp(software, "etdbeam") != 0)
        return OK;
    if (coordinate_count(request) < COORDINATES_MAX &&
        h5_exists(h5, path_in(finder->species.text, "position/y").text))
        notes_add(
            notes,
            "%s holds a round beam, whose y and vy are dropped; give -geometry round to keep them",
            request->path);
    double stride = attribute_of(finder, ".", "stride", 0);
    const Path ids = path_in(finder->species.text, "id");
    if (stride == 0 && finder->records->length > 1 && h5_exists(h5, ids.text)) {
        const SlabSource source = slab_find(h5, ids.text);
        TRY(explain(slab_read(request->path, &source, 1, 1, &stride, error), request->path, error));
    }
    if (stride > 1 && request->scale[QUANTITY_W] == 1)
        notes_add(notes,
                  "%s holds one particle in %.0f, and so that share of the charge; "
                  "-beam_scale_w %.0f restores it",
                  request->path, stride, stride);
    return OK;
}

static Status find_all(Finder *finder, const BeamRequest *request, Notes *notes, Error *error) {
    Records *records = finder->records;
    Component *weight = &records->values[QUANTITY_W];
    TRY(series_find_species(&finder->h5, request, &finder->species, notes, error));
    TRY(find_coordinates(finder, request, error));
    TRY(find_component(finder, "weighting", weight, error));
    if (!weight->exists) /* as the BeamPhysics extension calls it */
        TRY(find_component(finder, "weight", weight, error));
    TRY(find_component(finder, "particleStatus", &records->status, error));
    records->status.unit = 1;
    if (weight->exists && attribute_of(finder, "momentum", "macroWeighted", 0) != 0)
        records->weighting_power = attribute_of(finder, "momentum", "weightingPower", 1);
    return warn_of_snapshot(finder, request, notes, error);
}

Status records_find(const BeamRequest *request, Records *records, Notes *notes, Error *error) {
    *records = (Records){.file = path_in("", request->path), .length = -1};
    Finder finder = {.h5 = h5_open_to_read(request->path), .records = records};
    const Status status = find_all(&finder, request, notes, error);
    h5_close(&finder.h5);
    TRY(explain(h5_outcome(&finder.h5, error), request->path, error));
    return status;
}

static Status read_component(const Records *records, const Component *component, int64_t first,
                             int64_t count, double *values, Error *error) {
    const char *path = records->file.text;
    if (!component->is_constant)
        TRY(explain(slab_read(path, &component->source, first, count, values, error), path, error));
    for (int64_t i = 0; i < count; i++)
        values[i] = component->unit * (component->is_constant ? component->value : values[i]);
    return OK;
}

static Status read_quantity(const Records *records, int quantity, int64_t first, Rows *rows,
                            Error *error) {
    double *values = rows->values[quantity];
    if (records->values[quantity].exists)
        TRY(read_component(records, &records->values[quantity], first, rows->count, values, error));
    if (!records->offsets[quantity].exists)
        return OK;
    TRY(read_component(records, &records->offsets[quantity], first, rows->count, rows->scratch,
                       error));
    for (int64_t i = 0; i < rows->count; i++)
        if (rows->scratch[i] != 0) /* adding zero would turn -0 into +0 */
            values[i] += rows->scratch[i];
    return OK;
}

/* A macro-weighted momentum is that of all the particles that one stands for. */
static Status keep_row(const Records *records, const BeamRequest *request, int64_t first,
                       int64_t from, Rows *rows, Error *error) {
    const double weight = rows->values[QUANTITY_W][from], power = records->weighting_power;
    if (power != 0 && weight == 0)
        return FAIL(error, BAD_INPUT,
                    "%s: particle %" PRId64
                    " has zero weight, so its macro-weighted momentum tells no "
                    "velocity; remove it",
                    records->file.text, first + from);
    const double members = power == 0 ? 1 : power == 1 ? weight : portable_pow(weight, power);
    for (int quantity = 0; quantity < QUANTITIES; quantity++) {
        const bool is_momentum = quantity == QUANTITY_V || quantity == QUANTITY_VY;
        rows->values[quantity][rows->count] =
            rows->values[quantity][from] / (is_momentum ? members : 1) * request->scale[quantity];
    }
    return OK;
}

Status records_read(const Records *records, const BeamRequest *request, int64_t first,
                    int64_t count, Rows *rows, Error *error) {
    rows->count = count;
    for (int quantity = 0; request && quantity < QUANTITIES; quantity++)
        TRY(read_quantity(records, quantity, first, rows, error));
    if (records->status.exists)
        TRY(read_component(records, &records->status, first, count, rows->scratch, error));
    rows->count = 0;
    for (int64_t i = 0; i < count; i++) {
        if (records->status.exists && rows->scratch[i] != 1)
            continue;
        if (request)
            TRY(keep_row(records, request, first, i, rows, error));
        rows->count++;
    }
    return OK;
}
