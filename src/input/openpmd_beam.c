#include "input/openpmd_beam.h"

#include "base/array.h"
#include "base/portable_math.h"
#include "base/text.h"
#include "files/files.h"
#include "files/h5.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { NAME_SIZE = 256, CHUNK = 1 << 14 };

bool is_hdf5_file(const char *path) {
    return H5Eset_auto2(H5E_DEFAULT, NULL, NULL) >= 0 && H5Fis_hdf5(path) > 0;
}

typedef struct {
    int count;
    char first[NAME_SIZE], all[NAME_SIZE];
} Members;

static herr_t note_member(hid_t group, const char *name, const H5L_info_t *about, void *state) {
    (void)group, (void)about;
    Members *members = state;
    if (members->count++ == 0)
        append(members->first, sizeof members->first, "%s", name);
    append(members->all, sizeof members->all, "%s%s", members->count > 1 ? ", " : "", name);
    return 0;
}

/* Extends `path` by the member that the user `chose` with `option`, or by the only one there is. */
static Status descend(H5 *h5, const BeamFile *file, const char *option, const char *chose,
                      Path *path, Error *error) {
    Members members = {0};
    if (H5Literate_by_name(h5->file, path->text, H5_INDEX_NAME, H5_ITER_INC, NULL, note_member,
                           &members, H5P_DEFAULT) < 0 ||
        members.count == 0)
        return FAIL(error, BAD_INPUT,
                    "%s holds no particles under %s; give an openPMD file that has some",
                    file->path, path->text);
    const Path member = path_in(path->text, *chose ? chose : members.first);
    if (*chose ? !h5_exists(h5, member.text) : members.count > 1)
        return FAIL(error, BAD_INPUT, "%s holds %s under %s; choose one of them with -%s",
                    file->path, members.all, path->text, option);
    *path = member;
    return OK;
}

static Status find_species(H5 *h5, const BeamFile *file, Path *path, Error *error) {
    char iteration[24] = "", particles[NAME_SIZE] = "particles";
    if (file->iteration >= 0)
        append(iteration, sizeof iteration, "%" PRId64, file->iteration);
    if (H5Aexists(h5->file, "particlesPath") > 0)
        h5_get_text(h5, h5->file, "particlesPath", particles, sizeof particles);
    *path = path_in("/", "data");
    TRY(descend(h5, file, "beam_iteration", iteration, path, error));
    *path = path_in(path->text, particles);
    return descend(h5, file, "beam_species", file->species, path, error);
}

/* A dataset, or a group that stands for one value throughout. */
typedef struct {
    const char *name;
    hid_t object; /* negative if absent */
    bool is_constant;
    double value, unit;
    int64_t length;
} Component;

static Component open_component(H5 *h5, hid_t species, const char *path, const char *name) {
    Component component = {.name = name, .object = H5I_INVALID_HID};
    if (!h5_exists(h5, path_in(path, name).text))
        return component;
    component.object = h5_check(h5, H5Oopen(species, name, H5P_DEFAULT));
    component.is_constant = H5Iget_type(component.object) == H5I_GROUP;
    component.unit = h5_get_real_or(h5, component.object, "unitSI", 1);
    if (component.is_constant) {
        h5_get(h5, component.object, "value", H5T_NATIVE_DOUBLE, &component.value);
        h5_get(h5, component.object, "shape", H5T_NATIVE_INT64, &component.length);
    } else {
        component.length = h5_length(h5, component.object);
    }
    return component;
}

static void read_component(H5 *h5, const Component *component, int64_t first, int64_t count,
                           double *values) {
    if (!component->is_constant)
        h5_read_slab(h5, component->object, first, count, values);
    for (int64_t i = 0; i < count; i++)
        values[i] = component->unit * (component->is_constant ? component->value : values[i]);
}

static void add_offsets(H5 *h5, const Component *offset, Beam *beam) {
    double values[CHUNK];
    for (int64_t start = 0; start < beam->z.count && !h5->failed; start += CHUNK) {
        const int64_t count = min_count(CHUNK, beam->z.count - start);
        read_component(h5, offset, beam->first + start, count, values);
        for (int64_t i = 0; i < count; i++)
            if (values[i] != 0) /* adding zero would turn -0 into +0 */
                beam->z.r[start + i] += values[i];
    }
}

/* A macro-weighted momentum is that of all the particles that one stands for. */
static void undo_macro_weighting(H5 *h5, hid_t species, Beam *beam) {
    const hid_t record = h5_check(h5, H5Oopen(species, "momentum", H5P_DEFAULT));
    if (h5_get_real_or(h5, record, "macroWeighted", 0) != 0) {
        const double power = h5_get_real_or(h5, record, "weightingPower", 1);
        for (int64_t i = 0; i < beam->z.count; i++)
            beam->z.v[i] /= portable_pow(beam->weights[i], power);
    }
    h5_release(h5, record);
}

enum { POSITION, MOMENTUM, OFFSET, WEIGHTING, COMPONENTS };

static Status check_components(const BeamFile *file, const Component *parts, Error *error) {
    for (int i = 0; i < COMPONENTS; i++) {
        if (parts[i].object < 0 && i <= MOMENTUM)
            return FAIL(error, BAD_INPUT, "%s has no %s; a beam needs position/x and momentum/x",
                        file->path, parts[i].name);
        if (parts[i].object >= 0 && parts[i].length != parts[POSITION].length)
            return FAIL(error, BAD_INPUT,
                        "%s has %" PRId64 " values of %s for %" PRId64 " positions; write it again",
                        file->path, parts[i].length, parts[i].name, parts[POSITION].length);
    }
    if (parts[POSITION].length < 1 || (double)parts[POSITION].length > PARTICLES_MAX)
        return FAIL(error, BAD_INPUT, "%s holds %" PRId64 " particles; a beam has from 1 to 2^48",
                    file->path, parts[POSITION].length);
    return OK;
}

static void read_share(H5 *h5, hid_t species, const Component *parts, Beam *beam) {
    read_component(h5, &parts[POSITION], beam->first, beam->z.count, beam->z.r);
    read_component(h5, &parts[MOMENTUM], beam->first, beam->z.count, beam->z.v);
    if (parts[OFFSET].object >= 0)
        add_offsets(h5, &parts[OFFSET], beam);
    if (parts[WEIGHTING].object >= 0 && beam->weights) {
        read_component(h5, &parts[WEIGHTING], beam->first, beam->z.count, beam->weights);
        undo_macro_weighting(h5, species, beam);
    }
}

static Status read_species(H5 *h5, const char *path, BeamFile *file, Beam *beam, Error *error) {
    static const char *const names[] = {"position/x", "momentum/x", "positionOffset/x",
                                        "weighting"};
    const hid_t species = h5_check(h5, H5Gopen2(h5->file, path, H5P_DEFAULT));
    Component parts[COMPONENTS];
    for (int i = 0; i < COMPONENTS; i++)
        parts[i] = open_component(h5, species, path, names[i]);
    const Status status = check_components(file, parts, error);
    file->particles = parts[POSITION].length;
    file->weighted = parts[WEIGHTING].object >= 0;
    if (status == OK && beam)
        read_share(h5, species, parts, beam);
    for (int i = 0; i < COMPONENTS; i++)
        h5_release(h5, parts[i].object);
    h5_release(h5, species);
    return status;
}

Status openpmd_read(BeamFile *file, Beam *beam, Error *error) {
    TRY(check_shared_input(file->path, BAD_INPUT, error));
    H5 h5 = h5_open_to_read(file->path);
    Path species;
    Status status = find_species(&h5, file, &species, error);
    if (status == OK)
        status = read_species(&h5, species.text, file, beam, error);
    h5_close(&h5);
    if (h5.failed)
        return FAIL(error, BAD_INPUT, "cannot read %s as openPMD (%s); check that it is whole",
                    file->path, h5.cause);
    return status;
}
