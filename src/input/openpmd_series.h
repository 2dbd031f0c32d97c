/* From an openPMD series to one species in one file, by the standard's paths. Rank 0 calls these.
 */
#pragma once

#include "files/files.h"
#include "files/h5.h"
#include "input/request.h"

bool is_hdf5_file(const char *path);

/* The request's path; or, if that has a %T and is no file, the file of the iteration. */
Status series_find_file(const BeamRequest *request, Path *file, Error *error);

/* The group that holds the particles' records. */
Status series_find_species(H5 *h5, const BeamRequest *request, Path *species, Notes *notes,
                           Error *error);

/* For other layouts, whose root has a numbered group for each iteration, such as "Step#%T". */
bool series_has_member(H5 *h5, const char *pattern);
Status series_find_member(H5 *h5, const BeamRequest *request, const char *pattern, Path *group,
                          Error *error);
