/* The calls for files, in the library that has no HDF5. */
#include "api/files.h"

#include "base/text.h"

static Status refuse(etdbeam *handle) {
    return require(handle, false,
                   "files need parallel HDF5, which this library lacks; link libetdbeam_files, or "
                   "install libhdf5-openmpi-dev and zlib1g-dev and build etdbeam again");
}

Status files_set_option(etdbeam *handle, const char *name, const char *value, bool *is_known) {
    static const char *const starts[] = {
        "output_dir",     "overwrite",   "snapshot_",      "checkpoint",   "beam_species",
        "beam_iteration", "beam_format", "beam_frequency", "beam_columns", "beam_scale_"};
    (void)value;
    *is_known = false;
    for (int i = 0; i < LENGTH(starts); i++)
        *is_known |= after_prefix(name, starts[i]) != NULL;
    return *is_known ? refuse(handle) : OK;
}

bool files_get_option(etdbeam *handle, const char *name) {
    (void)handle, (void)name;
    return false;
}

bool files_have_folder(const etdbeam *handle) {
    (void)handle;
    return false;
}

void files_expect_particles(etdbeam *handle) {
    (void)handle;
}

Status files_begin(etdbeam *handle) {
    return refuse(handle);
}

Status files_advance(etdbeam *handle, double t_end, bool is_end) {
    (void)t_end, (void)is_end;
    return refuse(handle);
}

const char *files_next_warning(etdbeam *handle) {
    (void)handle;
    return NULL;
}

void files_destroy(etdbeam *handle) {
    (void)handle;
}

int etdbeam_read_particles(etdbeam *sim, const char *path) {
    (void)path;
    return refuse(sim);
}

int etdbeam_checkpoint(etdbeam *sim) {
    return refuse(sim);
}

int etdbeam_resume(etdbeam *sim, const char *folder) {
    (void)folder;
    return refuse(sim);
}

int etdbeam_write_snapshot(etdbeam *sim, const char *path, int64_t stride, int with_periods) {
    (void)path, (void)stride, (void)with_periods;
    return refuse(sim);
}
