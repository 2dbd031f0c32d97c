/* Warnings, before the first step, that the beam does not suit the model or the settings. */
#pragma once

#include "trust/watch.h"

/* Local. */
void review_settings(Watch *watch);

/* Collective. Takes the moments. A beam that comes from a checkpoint is not new. */
Status review_beam(Watch *watch, bool is_new);
