/* What the other calls need of a run's files. run_of_handle.c has that for the library with HDF5,
 * and no_files.c stands in for it in the one without. */
#pragma once

#include "api/handle.h"

/* Local. Sets one of the program's options for files; or finds that there is no such option. */
Status files_set_option(etdbeam *handle, const char *name, const char *value, bool *is_known);

/* Local. Its value in the handle's text, or false. */
bool files_get_option(etdbeam *handle, const char *name);

/* Local. Whether there is an "output_dir". */
bool files_have_folder(const etdbeam *handle);

/* Local. Call before new particles come. Ends the run of any before. */
void files_expect_particles(etdbeam *handle);

/* Collective, and only with a folder. The first begins its run. The second takes that to `t_end`,
 * and if that `is_end`, writes what the program does there. */
Status files_begin(etdbeam *handle);
Status files_advance(etdbeam *handle, double t_end, bool is_end);

/* Local. */
const char *files_next_warning(etdbeam *handle);
void files_destroy(etdbeam *handle);
