/* The lines of a text file as editors and spreadsheets save it: UTF-8 with or without a byte-order
 * mark, an 8-bit code page, or UTF-16; ended by LF, CRLF or CR. */
#pragma once

#include "base/error.h"

#include <stdint.h>
#include <stdio.h>

enum { LINE_LIMIT = 1 << 16 }; /* bytes */

typedef enum { ENCODING_BYTES, ENCODING_UTF16_LE, ENCODING_UTF16_BE } Encoding;

typedef struct {
    FILE *file;
    const char *name;
    Encoding encoding;
    unsigned char ahead[4]; /* the bytes that were read to find the encoding */
    int ahead_count, ahead_used;
    bool after_return;
    int64_t number;            /* of the current line, from 1 */
    char line[LINE_LIMIT + 5]; /* without its end; UTF-8 if the file was UTF-16 */
} LineReader;

/* BAD_INPUT, naming `option`, if the file cannot be read. The caller closes it. */
Status open_input(const char *option, const char *path, FILE **file, Error *error);

void line_reader_start(LineReader *reader, FILE *file, const char *name);

/* Clears `more` at the end of the file. */
Status line_reader_next(LineReader *reader, bool *more, Error *error);

/* Makes an earlier line the current one again. The file must be able to seek. */
Status line_reader_return_to(LineReader *reader, int64_t number, Error *error);

/* The bytes of the blank at `text`, or 0. No-break and thin spaces are blanks too. */
int blank_length(const char *text);
const char *skip_blanks(const char *text);
