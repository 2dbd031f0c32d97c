/* A beam from an openPMD file in HDF5. Each rank reads for itself. */
#pragma once

#include "input/beam_file.h"

bool is_hdf5_file(const char *path);

/* Sets the file's `particles` and `weighted`. With `beam`, also reads this rank's share. */
Status openpmd_read(BeamFile *file, Beam *beam, Error *error);
