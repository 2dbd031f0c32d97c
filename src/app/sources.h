/* Gathers the user's options on one rank, so that all ranks get the same and none waits for a file
 * that only it cannot open. */
#pragma once

#include "run/tokenizer.h"

/* Adds a name and a value for each option to `found`, weakest first: PETSC_OPTIONS, then the
 * command line, each after the files that it names. A value that is absent is "". */
Status gather_options(int argc, char **argv, Words *found, Error *error);

/* The same for ETDBEAM_DEFAULTS, in which a script puts its own defaults. */
Status gather_defaults(Words *found, Error *error);
