/* What all ways of giving a simulation its particles share. */
#pragma once

#include "api/handle.h"

/* Local. Call before they come. */
void expect_new_beam(etdbeam *handle);

/* Collective. Call once they have started. Has pilots choose if that is wanted and the end is
 * known, reviews the beam, and begins the run in its folder. */
Status welcome_new_beam(etdbeam *handle);

/* Collective. Does what has waited for the end to be known. */
Status learn_end(etdbeam *handle, double t_end);

/* Local. BAD_INPUT while the pilots wait for that. */
Status require_choice(etdbeam *handle);
