/* From the environment, files and the command line, through PETSc's database, to a Config. */
#pragma once

#include "run/config.h"

/* Collective. Starts PETSc too, as its own options, such as -log_view, are among the user's. */
Status options_read(Team *team, int argc, char **argv, Config *config);

/* Collective. Ends PETSc if options_read started it. */
Status options_finish(Error *error);
