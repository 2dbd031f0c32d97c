/* What the program prints. Any rank may call these; rank 0 alone speaks. */
#pragma once

#include "base/team.h"

/* One line on standard output. */
void say(const Team *team, const char *format, ...) PRINTF_LIKE(2);

/* One line on standard error. `kind` is "warning" or "error". */
void complain(const Team *team, const char *kind, const char *format, ...) PRINTF_LIKE(3);

/* From now on, each of those lines carries the time of day. */
void stamp_lines(void);

/* Redraws the last line of a terminal. The next message starts a new one. */
void show_status(const Team *team, const char *text);
