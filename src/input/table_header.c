#include "input/table_header.h"

#include "base/text.h"

#include <string.h>

/* A spreadsheet's #N/A, #DIV/0! or #### is a missing value, and its row must not pass for a
 * comment. The words differ with the language, so it is told by its form. */
static bool starts_with_fault(const char *line) {
    const size_t length = strspn(line, "#/0ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    if (*line != '#' || length < 3)
        return false;
    const bool exclaims = line[length] == '!' || line[length] == '?';
    const char *rest = line + length + exclaims;
    const char *next_cell = rest + strspn(rest, ",;\t \"");
    const bool has_digit = strpbrk(rest, "0123456789") != NULL;
    if (exclaims)
        return has_digit || *rest != ' ' || *next_cell == '#' || *next_cell == '\0';
    const bool numbers_follow = has_digit && rest[strspn(rest, ",;\t .+-eEdD0123456789")] == '\0';
    return (strspn(rest, ",;\t") > 0 && (numbers_follow || *next_cell == '#')) ||
           after_prefix(line, "#N/A");
}

const char *comment_text(const char *line) {
    line = skip_blanks(line);
    line += *line == '"' && line[1] == '#'; /* a spreadsheet quotes a comment that has commas */
    const bool marked = *line == '#' || *line == '%' || *line == '!' || after_prefix(line, "//");
    return marked && !starts_with_fault(line) ? line + strspn(line, "#%!/") : NULL;
}

bool columns_complete(const Columns *columns) {
    return columns->column[QUANTITY_R] >= 0 && columns->column[QUANTITY_V] >= 0;
}

static bool is_unit(const char *word) {
    return *word == '[' || *word == '(';
}

/* The quantity that a name such as "R", "v [m/s]" or "Weight" stands for, or -1. */
static int quantity_named(const char *cell) {
    static const char *const names[QUANTITIES][6] = {
        {"r", NULL}, {"v", NULL}, {"w", "wt", "weight", "weights", "weighting", NULL}};
    char name[16] = "";
    size_t length = strcspn(cell, "[(");
    while (length > 0 && cell[length - 1] == ' ')
        length--;
    if (length >= sizeof name)
        return -1;
    memcpy(name, cell, length);
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (is_one_of(name, names[quantity]))
            return quantity;
    return -1;
}

static Columns read_names(const Cells *cells, char separator) {
    static const char *const prose[] = {"and", "of",  "the",     "in", "is",
                                        "vs",  "vs.", "against", "=",  NULL};
    const Columns none = {.column = {-1, -1, -1}, .separator = separator};
    Columns columns = none;
    for (int i = 0; i < cells->filled; i++) {
        if (separator == ' ' && is_one_of(cells->cell[i], prose))
            return none;
        if (separator == ' ' && is_unit(cells->cell[i]))
            continue;
        const int quantity = quantity_named(cells->cell[i]);
        if (quantity >= 0) {
            columns.repeated |= columns.column[quantity] >= 0;
            columns.column[quantity] = columns.width;
        }
        columns.width++;
    }
    columns.full_width = columns.width + cells->count - cells->filled;
    return columns;
}

static int named_count(const Columns *columns) {
    return 2 * (columns->column[QUANTITY_R] >= 0) + 2 * (columns->column[QUANTITY_V] >= 0) +
           (columns->column[QUANTITY_W] >= 0);
}

Columns header_columns(const char *line, Cells *cells) {
    const char *comment = comment_text(line);
    /* "#,r,v" names a column of row numbers; "# columns: r v" has a lead-in. */
    if (comment) {
        const char *colon = strchr(comment, ':');
        const bool lead_in = colon && strcspn(comment, ",;\t") > (size_t)(colon - comment);
        line = skip_blanks(lead_in ? colon + 1 : comment);
    }
    Columns best = {.column = {-1, -1, -1}};
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        cells_split(line, *separator, true, cells);
        const Columns columns = read_names(cells, *separator);
        if (named_count(&columns) > named_count(&best))
            best = columns;
    }
    return best;
}

bool names_other_columns(const Cells *cells) {
    static const char *const words[][12] = {
        [QUANTITY_R] = {"r", "x", "pos", "position", "positions", "radius", NULL},
        [QUANTITY_V] = {"v", "vx", "vr", "px", "ux", "vel", "velocity", "velocities", "momentum",
                        NULL},
        [QUANTITY_W] = {"w", "q", "weight", "weights", "charge", NULL},
        [QUANTITIES] = {"i", "id", "index", "t", "time", "y", "z", "vy", "vz", "py", "pz", NULL}};
    for (int i = 0; i < cells->filled; i++)
        for (int kind = 0; kind <= QUANTITIES; kind++)
            if (kind != i && is_one_of(cells->cell[i], words[kind]))
                return true;
    return false;
}
