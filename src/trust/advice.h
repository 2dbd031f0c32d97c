/* What a warning of a wrong result tells the user to do. All of this is local. */
#pragma once

#include "trust/watch.h"

typedef struct {
    char text[MESSAGE_SIZE / 2];
} Advice;

/* The command that brings the error of the moments, or of the particles, below a warning's limit.
 */
Advice advise_on_moments(const Watch *watch);
Advice advise_on_particles(const Watch *watch);

/* Whether small differences have grown exponentially. */
bool beam_is_unstable(const Watch *watch);
