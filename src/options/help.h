/* What -help prints. */
#pragma once

#include "base/team.h"

void print_help(const Team *team);
