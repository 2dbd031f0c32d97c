#include "input/table/preamble.h"

#include "base/text.h"

#include <string.h>

ShownLine shown(int64_t number, const char *text) {
    ShownLine line = {number, ""};
    append(line.text, sizeof line.text, "%s", skip_blanks(text));
    return line;
}

ShownLine current_line(const Table *table) {
    return shown(table->lines.number, table->lines.line);
}

int usual_width_max(const Table *table) {
    return coordinate_count(table->request) + 1;
}

/* Whether a line that is no clean row is more like a spoilt one than like a title. */
static bool resembles_row(Table *table) {
    static const char *const missing[] = {"",     "nan",      "-nan",      "inf", "-inf",
                                          "+inf", "infinity", "-infinity", "na",  "n/a",
                                          "#n/a", "null",     "none",      "-",   NULL};
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        const Cells *cells = &table->cells;
        cells_split(table->lines.line, *separator, true, &table->cells);
        const int numbers = cells_count_numbers(cells);
        const bool is_narrow = cells->filled <= usual_width_max(table);
        int like_values = numbers;
        for (int i = 0; i < cells->filled; i++)
            like_values += is_one_of(cells->cell[i], missing);
        double value = 0;
        const bool starts_with_value = cell_is_number(cells->cell[0], &value);
        if (like_values == cells->filled || (*separator != ' ' && is_narrow && numbers > 0) ||
            (starts_with_value && is_narrow && strpbrk(cells->cell[0], ".,")))
            return true;
    }
    return false;
}

bool all_short(const Cells *cells) {
    for (int i = 0; i < cells->filled; i++)
        if (strlen(cells->cell[i]) > 2)
            return false;
    return true;
}

/* "v,x" and "# id pos vel" may be headers; "My beam" and "# position velocity" do no harm. */
void note_preamble(Table *table, Preamble *preamble) {
    const Cells *cells = &table->cells;
    const char *line = table->lines.line, *comment = comment_text(line);
    preamble->last = current_line(table);
    if (!comment && preamble->spoilt.number == 0 && resembles_row(table))
        preamble->spoilt = preamble->last;
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        split_names(line, *separator, &table->cells);
        if (cells->filled <= WIDEST_UNNAMED)
            preamble->named[cells->filled] = preamble->last;
        cells_split(comment ? comment : line, *separator, true, &table->cells);
        if (cells->filled > WIDEST_UNNAMED)
            continue;
        if (names_in_usual_order(table->request, cells) < 0 ||
            (!comment && (*separator != ' ' || all_short(cells))))
            preamble->header[cells->filled] = preamble->last;
        if (!comment && cells_count_numbers(cells) > 0)
            preamble->numeric[cells->filled] = preamble->last;
    }
}

Status refuse_doubtful(const Table *table, const ShownLine *line, Error *error) {
    return REFUSE(
        table, line->number, error,
        "this line is neither a row of finite numbers with none missing, nor a header that "
        "names %s: '%s'; correct or remove it, or choose columns by name or number, as in %s",
        USUAL_NAMES(table), line->text, columns_example(table->request).text);
}

Status refuse_names(const Table *table, const ShownLine *names, Error *error) {
    return REFUSE(table, names->number, error,
                  "no header names %s, where the table has '%s'; choose columns by name or number, "
                  "as in %s",
                  needs_header(table->request) ? "all of -beam_columns" : USUAL_NAMES(table),
                  names->text, columns_example(table->request).text);
}

bool has_names(Table *table, const ShownLine *line, int count) {
    for (const char *separator = TABLE_SEPARATORS; *separator && line->number > 0; separator++) {
        split_names(line->text, *separator, &table->cells);
        if (table->cells.filled == count)
            return true;
    }
    return false;
}
