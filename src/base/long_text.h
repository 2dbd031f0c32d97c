/* A text that grows as it is added to. */
#pragma once

#include "base/error.h"

#include <stddef.h>

typedef struct {
    char *text; /* NULL while it is empty; to be released with free() */
    size_t length, room;
} LongText;

Status long_text_add(LongText *text, Error *error, const char *format, ...) PRINTF_LIKE(3);
