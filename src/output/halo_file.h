/* halo.csv: the share of a round beam beyond each radius, with its error. It is no part of a
 * snapshot, as the shadow must change no bit of that. */
#pragma once

#include "trust/trust.h"

/* Collective. Writes nothing without a shadow that has reached the same time. */
Status halo_file_write(Trust *trust, const char *path);
