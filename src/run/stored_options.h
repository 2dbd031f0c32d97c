/* The settings that a run has kept, in its checkpoints and its options.txt. */
#pragma once

#include "run/config.h"

#include <stdio.h>

/* Local. The settings that config_text wrote to `stream`, on top of the defaults. */
Status options_read_stored(FILE *stream, const char *source, Config *config, Error *error);
