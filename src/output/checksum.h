/* The checksum of a checkpoint, which does not depend on how the particles are spread over ranks.
 */
#pragma once

#include "beam/quantity.h"
#include "channel/channel.h"

/* Local. The numbers that every checkpoint of this version has, in turn; NULL past the last. Any
 * other number is stored only if it is not 0. */
const char *required_number(int64_t version, int index);

/* Local. Whether a checkpoint of this version holds the quantity as it is now. */
bool is_stored(const Quantity *quantity, int64_t version);

/* Collective. */
Status checksum_of(const Quantities *table, int64_t version, int64_t particles,
                   const char *settings, const Channel *channel, Team *team, uint64_t *sum);

/* Local. What `count` values of a column, from the global index `first` on, add to the checksum. */
uint64_t checksum_part(int column, int64_t first, int64_t count, const double *values);
