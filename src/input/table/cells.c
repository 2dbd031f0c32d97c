#include "input/table/cells.h"

#include "base/text.h"

#include <string.h>

bool is_empty_row(const char *line) {
    for (line = skip_blanks(line); *line == ',' || *line == ';' || *line == '"';)
        line = skip_blanks(line + 1);
    return *line == '\0';
}

bool cell_is_number(const char *cell, double *value) {
    return parse_real(cell, strchr(cell, ',') ? ',' : '.', value);
}

int cells_count_numbers(const Cells *cells) {
    double value = 0;
    int count = 0;
    for (int i = 0; i < cells->filled; i++)
        count += cell_is_number(cells->cell[i], &value);
    return count;
}

bool cell_is_label(const char *cell) {
    double value = 0;
    return *cell != '\0' &&
           (cell[strspn(cell, "0123456789")] == '\0' || !cell_is_number(cell, &value));
}

static int padding_length(const char *in, char separator) {
    return *in == separator && separator != ' ' ? 0 : blank_length(in);
}

static bool ends_cell(const char *in, char separator) {
    return *in == '\0' || (separator == ' ' ? blank_length(in) > 0 : *in == separator);
}

/* Copies what stands between the quotes at `in`, in which a doubled quote is one. */
static const char *copy_quoted(const char *in, char **out, bool *open) {
    const char quote = *in++;
    for (; *in != '\0'; in++) {
        if (*in == quote && *++in != quote)
            return in;
        *(*out)++ = *in;
    }
    *open = true;
    return in;
}

/* Returns the end of the cell, or NULL where a comment starts. */
static const char *copy_cell(const char *in, char separator, bool comments, char **out,
                             bool *open_quote) {
    char *end = *out;
    for (int blank = 0; (blank = padding_length(in, separator)) > 0; in += blank)
        if (comments && in[blank] == '#')
            return NULL;
    if (*in == '"' || *in == '\'') {
        in = copy_quoted(in, &end, open_quote);
        *out = end;
    }
    while (!ends_cell(in, separator)) {
        const int blank = blank_length(in);
        if (blank > 0 && comments && in[blank] == '#')
            return NULL;
        *end++ = (char)(blank > 0 ? ' ' : *in);
        in += blank > 0 ? blank : 1;
        if (blank == 0)
            *out = end;
    }
    return comments && *in == '\t' && in[1] == '#' ? NULL : in;
}

void cells_split(const char *line, char separator, bool comments, Cells *cells) {
    char *out = cells->text;
    cells->count = cells->filled = 0;
    cells->open_quote = false;
    for (;;) {
        char *start = out;
        line = copy_cell(line, separator, comments, &out, &cells->open_quote);
        cells->cell[cells->count++] = start;
        if (out != start)
            cells->filled = cells->count;
        *out++ = '\0';
        if (!line || *line == '\0')
            break;
        line += separator != ' ';
    }
    cells->end = out;
    if (separator == ' ' && cells->filled > 0)
        cells->count = cells->filled;
}
