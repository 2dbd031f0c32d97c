#include "base/long_text.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static Status make_room(LongText *text, size_t length, Error *error) {
    if (length < text->room)
        return OK;
    char *larger = realloc(text->text, 2 * length + 1);
    error->lacks_memory |= !larger;
    if (!larger)
        return FAIL(error, FAILED, "out of memory for a text of %zu bytes", length);
    text->text = larger;
    text->room = 2 * length + 1;
    return OK;
}

Status long_text_add(LongText *text, Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int added = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (added < 0)
        return FAIL(error, FAILED, "a text is too long to be formatted");
    TRY(make_room(text, text->length + (size_t)added, error));
    va_start(arguments, format);
    (void)vsnprintf(text->text + text->length, text->room - text->length, format,
                    arguments); /* it has just been tried */
    va_end(arguments);
    text->length += (size_t)added;
    return OK;
}
