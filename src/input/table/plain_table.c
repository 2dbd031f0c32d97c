/* A plain table as a format, with the units that its header gives. */
#include "base/text.h"
#include "input/format.h"
#include "input/table/names.h"
#include "input/table/table.h"

#include <string.h>

/* Between blanks, a unit may be words of its own, up to the next name. */
static Heading heading_of_column(Table *table, const char *line, int column, bool is_alone) {
    const Cells *cells = &table->cells;
    Phrase words = {""};
    split_names(line, table->columns.separator, &table->cells);
    if (is_alone && table->columns.separator == ' ')
        cells_split(comment_text(line) ? comment_text(line) : line, ' ', false, &table->cells);
    if (column >= cells->filled)
        return (Heading){"", ""};
    const char *end = column + 1 < cells->filled ? cells->cell[column + 1] : NULL,
               *word = cells->cell[column];
    do {
        append(words.text, sizeof words.text, "%s%s", *words.text ? " " : "", word);
        word += strlen(word) + 1;
    } while (table->columns.separator == ' ' && word < (end ? end : cells->end));
    return is_alone ? lone_unit(words.text) : heading_of(words.text);
}

static bool mean_the_same(int property, const char *one, const char *other) {
    Stated stated[2] = {0};
    const int like = property == PROPERTY_Y    ? PROPERTY_R
                     : property == PROPERTY_VY ? PROPERTY_V
                                               : property;
    return stated_take_unit(&stated[0], like, one) && stated_take_unit(&stated[1], like, other) &&
           stated[0].kind == stated[1].kind && stated[0].unit[like] == stated[1].unit[like];
}

/* It may stand in the header, in the row below, or in both. */
static Status find_unit(Table *table, int property, Heading *found, Error *error) {
    const int column = table->columns.column[property] - table->has_row_labels;
    const Heading above = heading_of_column(table, table->names, column, false);
    const Heading below = heading_of_column(table, table->units, column, true);
    *found = *below.unit ? below : above;
    if (!*above.unit || !*below.unit || strcmp(above.unit, below.unit) == 0 ||
        mean_the_same(property, above.unit, below.unit))
        return OK;
    return REFUSE(table, table->header_line + 1, error,
                  "the units of %s conflict: the header has '%s', and the row below it '%s'; "
                  "correct one of them",
                  property_name(table->request, property), above.unit, below.unit);
}

static Status take_units(const Reading *reading, Error *error) {
    Table *table = reading->state;
    const BeamRequest *request = reading->request;
    char bare[64] = "";
    int bare_count = 0;
    for (int property = 0; property < PROPERTIES; property++) {
        if (property == PROPERTY_W)
            continue;
        Heading heading;
        TRY(find_unit(table, property, &heading, error));
        TRY(findings_take_unit(reading->found, request, property, heading.unit, error));
        if (*heading.unit == '\0' && request->scale[property] == 1)
            append(bare, sizeof bare, "%s%s", bare_count++ ? ", " : "",
                   property_name(request, property));
    }
    if (bare_count > 0)
        notes_add(&table->notes,
                  "%s states no units for %s, so they are taken to be m and rad; if they are not, "
                  "add a row of units below the header, or give -beam_format",
                  request->path, bare);
    return OK;
}

static Status start(const Reading *reading, Error *error) {
    Table *table = reading->state;
    TRY(table_start(table, reading->file, reading->request, error));
    reading->found->stated = table->stated;
    describe_columns(reading->request, &table->columns, reading->found);
    if (*table->units && !reading->request->is_physical && reading->request->scale[PROPERTY_R] == 1)
        notes_add(&table->notes, "%s has a row of units, which only a run in SI units heeds",
                  reading->request->path);
    return reading->request->is_physical ? take_units(reading, error) : OK;
}

static Status next(const Reading *reading, double row[PROPERTIES], bool *more, Error *error) {
    Table *table = reading->state;
    TRY(table_next(table, row, more, error));
    if (*more)
        return OK;
    reading->found->notes = table->notes;
    reading->found->census = table->census;
    report_further_columns(&table->further, reading->request->path, reading->found);
    return OK;
}

const Format format_table = {
    .has_columns = true, .state_bytes = sizeof(Table), .start = start, .next = next};
