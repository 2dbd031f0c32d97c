#include "input/records.h"

#include "base/portable_math.h"
#include "base/text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

Status records_explain(Status status, const char *path, Error *error) {
    if (status == DAMAGED)
        return FAIL(
            error, BAD_INPUT,
            "cannot read %s as openPMD, H5hut or elegant's HDF5 (%s); check that it is whole", path,
            error->message);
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

Status finder_find(Finder *finder, const char *name, Component *component, Error *error) {
    H5 *h5 = &finder->h5;
    Records *records = finder->records;
    const Path path = path_in(finder->group.text, name);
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

Status finder_find_coordinates(Finder *finder, const char *const names[PROPERTIES], Error *error) {
    const BeamRequest *request = finder->request;
    Records *records = finder->records;
    Findings *found = finder->found;
    for (int property = 0; property < PROPERTIES; property++) {
        if (!is_coordinate(request, property))
            continue;
        TRY(finder_find(finder, names[property], &records->values[property], error));
        if (!records->values[property].exists)
            return FAIL(error, BAD_INPUT, "%s has no %s; this geometry needs %s", request->path,
                        names[property], coordinate_names(request, " and ").text);
        append(found->layout, sizeof found->layout, "%s%s is %s", property ? ", " : "",
               property_name(request, property), names[property]);
    }
    if (records->length < 1 || (double)records->length > PARTICLES_MAX)
        return FAIL(error, BAD_INPUT, "%s holds %" PRId64 " particles; a beam has from 1 to 2^48",
                    request->path, records->length);
    return OK;
}

static hid_t open_object(const Finder *finder, H5 *h5, const char *name) {
    return h5_check(
        h5,
        H5Oopen(h5->file, path_in(*name == '/' ? "" : finder->group.text, name).text, H5P_DEFAULT));
}

/* Other codes put anything into attributes, so one that cannot be read counts as absent. */
double finder_number(const Finder *finder, const char *object, const char *name, double absent) {
    enum { VALUES_MAX = 8 };
    H5 h5 = {.file = finder->h5.file};
    double values[VALUES_MAX] = {0};
    const hid_t handle = open_object(finder, &h5, object);
    const hid_t attribute = h5_check(&h5, H5Aopen(handle, name, H5P_DEFAULT));
    const hid_t space = h5_check(&h5, H5Aget_space(attribute));
    h5_check(&h5, H5Sget_simple_extent_npoints(space) <= VALUES_MAX
                      ? H5Aread(attribute, H5T_NATIVE_DOUBLE, values)
                      : -1);
    h5_release(&h5, space);
    h5_release(&h5, attribute);
    h5_release(&h5, handle);
    return h5.failed ? absent : values[0];
}

Path finder_text(const Finder *finder, const char *object, const char *name) {
    H5 h5 = {.file = finder->h5.file};
    Path text;
    const hid_t handle = open_object(finder, &h5, object);
    h5_get_text(&h5, handle, name, text.text, sizeof text.text);
    h5_release(&h5, handle);
    return text;
}

Status finder_take_unit(Finder *finder, int property, const char *text, Error *error) {
    return findings_take_unit(finder->found, finder->request, property, text, error);
}

static Status read_cached(const Records *records, const Component *component, int64_t first,
                          int64_t count, double *values, SlabCache *cache, Error *error) {
    const char *path = records->file.text;
    if (!component->is_constant)
        TRY(records_explain(
            slab_read_ahead(path, &component->source, first, count, values, cache, error), path,
            error));
    for (int64_t i = 0; i < count; i++)
        values[i] = component->unit * (component->is_constant ? component->value : values[i]);
    return OK;
}

Status component_read(const Records *records, const Component *component, int64_t first,
                      int64_t count, double *values, Error *error) {
    SlabCache cache = {0};
    const Status status = read_cached(records, component, first, count, values, &cache, error);
    free(cache.values);
    return status;
}

void rows_destroy(Rows *rows) {
    for (int i = 0; rows && i < LENGTH(rows->caches); i++)
        free(rows->caches[i].values);
    free(rows);
}

static Status read_property(const Records *records, int property, int64_t first, Rows *rows,
                            Error *error) {
    double *values = rows->values[property];
    if (records->values[property].exists)
        TRY(read_cached(records, &records->values[property], first, rows->count, values,
                        &rows->caches[property], error));
    if (!records->offsets[property].exists)
        return OK;
    TRY(read_cached(records, &records->offsets[property], first, rows->count, rows->scratch,
                    &rows->caches[PROPERTIES + property], error));
    for (int64_t i = 0; i < rows->count; i++)
        if (rows->scratch[i] != 0) /* adding zero would turn -0 into +0 */
            values[i] += rows->scratch[i];
    return OK;
}

/* A macro-weighted momentum is that of all the particles that one stands for. */
static Status keep_row(const Records *records, const BeamRequest *request, int64_t first,
                       int64_t from, Rows *rows, Error *error) {
    const double weight = rows->values[PROPERTY_W][from], power = records->weighting_power;
    if (power != 0 && weight == 0)
        return FAIL(error, BAD_INPUT,
                    "%s: particle %" PRId64
                    " has zero weight, so its macro-weighted momentum tells no "
                    "velocity; remove it",
                    records->file.text, first + from);
    const double members = power == 0 ? 1 : power == 1 ? weight : portable_pow(weight, power);
    for (int property = 0; property < PROPERTIES; property++) {
        const bool is_momentum = property == PROPERTY_V || property == PROPERTY_VY;
        rows->values[property][rows->count] =
            rows->values[property][from] / (is_momentum ? members : 1) * request->scale[property];
    }
    if (records->weights_have_signs)
        rows->values[PROPERTY_W][rows->count] = fabs(rows->values[PROPERTY_W][rows->count]);
    return OK;
}

Status records_read(const Records *records, const BeamRequest *request, int64_t first,
                    int64_t count, Rows *rows, Error *error) {
    rows->count = count;
    for (int property = 0; request && property < PROPERTIES; property++)
        TRY(read_property(records, property, first, rows, error));
    if (records->status.exists)
        TRY(read_cached(records, &records->status, first, count, rows->scratch,
                        &rows->caches[PROPERTIES + PROPERTY_W], error));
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
