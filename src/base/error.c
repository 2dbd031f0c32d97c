#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>

static void set_line(char line[MESSAGE_SIZE], const char *format, va_list arguments) {
    char text[MESSAGE_SIZE] = "";
    (void)vsnprintf(text, sizeof text, format, arguments); /* a cut message is still of use */
    /* Messages quote the user's input, which may hold line ends and terminal codes. */
    for (int i = 0; i < MESSAGE_SIZE; i++)
        line[i] = (char)(text[i] != '\0' && (unsigned char)text[i] < ' ' ? ' ' : text[i]);
}

void error_set(Error *error, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    set_line(error->message, format, arguments);
    va_end(arguments);
}

void notes_add(Notes *notes, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    if (notes->count < NOTES_MAX)
        set_line(notes->text[notes->count++], format, arguments);
    va_end(arguments);
}
