#include "input/table.h"

#include "base/text.h"

#include <inttypes.h>
#include <string.h>

#define REFUSE(table, line, error, format, ...)                                                    \
    FAIL(error, BAD_INPUT, "%s:%" PRId64 ": " format, (table)->lines.name, line, __VA_ARGS__)

static const char *const quantity_names[QUANTITIES] = {"r", "v", "w"};
static const char NAME_THE_COLUMNS[] = "add a header that names the columns r, v and perhaps w";

bool table_has_weights(const Table *table) {
    return table->columns.column[QUANTITY_W] >= 0;
}

static bool is_empty_row(const char *line) {
    for (line = skip_blanks(line); *line == ',' || *line == ';' || *line == '"';)
        line = skip_blanks(line + 1);
    return *line == '\0';
}

static bool is_number(const char *cell, double *value) {
    return parse_real(cell, strchr(cell, ',') ? ',' : '.', value);
}

static int count_numbers(const Cells *cells) {
    double value = 0;
    int count = 0;
    for (int i = 0; i < cells->filled; i++)
        count += is_number(cells->cell[i], &value);
    return count;
}

/* Rows may end in empty cells, and may fill columns that the header leaves unnamed. */
static bool has_width(const Columns *columns, const Cells *cells) {
    return cells->count >= columns->width && cells->filled <= columns->full_width;
}

/* How well the cells make a row under these columns. */
static int row_score(const Columns *columns, const Cells *cells) {
    int score = has_width(columns, cells);
    double value = 0;
    for (int quantity = 0; quantity < QUANTITIES; quantity++) {
        const int column = columns->column[quantity];
        score += column < 0 || (column < cells->count && is_number(cells->cell[column], &value));
    }
    return score;
}

/* The header's own separator if the row bears it out, and else the one that suits the row best. */
static void choose_separator(Table *table) {
    char candidates[] = "?" TABLE_SEPARATORS;
    candidates[0] = table->columns.separator;
    int best = -1;
    for (const char *separator = candidates; *separator; separator++) {
        cells_split(table->lines.line, *separator, true, &table->cells);
        const int score = row_score(&table->columns, &table->cells);
        if (score > best) {
            best = score;
            table->columns.separator = *separator;
        }
    }
}

/* The separator that makes the line two or more numbers and nothing else, or 0. */
static char all_numbers_separator(Table *table) {
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        cells_split(table->lines.line, *separator, true, &table->cells);
        if (table->cells.filled >= 2 && count_numbers(&table->cells) == table->cells.filled)
            return *separator;
    }
    return 0;
}

/* Whether a line that is no clean row is more like a spoilt one than like a title. */
static bool resembles_row(Table *table) {
    static const char *const missing[] = {"",     "nan",      "-nan",      "inf", "-inf",
                                          "+inf", "infinity", "-infinity", "na",  "n/a",
                                          "#n/a", "null",     "none",      "-",   NULL};
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        const Cells *cells = &table->cells;
        cells_split(table->lines.line, *separator, true, &table->cells);
        int like_values = count_numbers(cells);
        for (int i = 0; i < cells->filled; i++)
            like_values += is_one_of(cells->cell[i], missing);
        double value = 0;
        const bool starts_with_value = is_number(cells->cell[0], &value);
        if (like_values == cells->filled ||
            (*separator != ' ' && like_values > 0 && cells->filled <= QUANTITIES &&
             count_numbers(cells) > 0) ||
            (starts_with_value && cells->filled <= QUANTITIES && strpbrk(cells->cell[0], ".,")))
            return true;
    }
    return false;
}

/* The lines above the first row of a table with no header must not hide a row or a header. */
typedef struct {
    int64_t spoilt_line; /* the first that resembled a row */
    /* For each width, the last that may be a header with other names, and the last with a number */
    int64_t header_line[QUANTITIES + 1], numeric_line[QUANTITIES + 1];
} Preamble;

static bool all_short(const Cells *cells) {
    for (int i = 0; i < cells->filled; i++)
        if (strlen(cells->cell[i]) > 2)
            return false;
    return true;
}

/* "v,x" and "# id pos vel" may be headers; "My beam" and "# position velocity" do no harm. */
static bool may_be_header(const Cells *cells, char separator, bool is_comment) {
    return names_other_columns(cells) || (!is_comment && (separator != ' ' || all_short(cells)));
}

static void note_preamble(Table *table, Preamble *preamble) {
    const char *line = table->lines.line, *comment = comment_text(line);
    if (!comment && preamble->spoilt_line == 0 && resembles_row(table))
        preamble->spoilt_line = table->lines.number;
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        cells_split(comment ? comment : line, *separator, true, &table->cells);
        const int width = table->cells.filled;
        if (width <= QUANTITIES && may_be_header(&table->cells, *separator, comment))
            preamble->header_line[width] = table->lines.number;
        if (width <= QUANTITIES && !comment && count_numbers(&table->cells) > 0)
            preamble->numeric_line[width] = table->lines.number;
    }
}

static Status refuse_doubtful(const Table *table, int64_t line, Error *error) {
    return REFUSE(
        table, line, error,
        "this line is neither a row of finite numbers with none missing, nor a header that "
        "names both r and v; correct or remove it, or %s",
        NAME_THE_COLUMNS);
}

static Status start_without_header(Table *table, char separator, const Preamble *preamble,
                                   Error *error) {
    const int width = table->cells.filled;
    if (preamble->spoilt_line > 0)
        return refuse_doubtful(table, preamble->spoilt_line, error);
    if (width > QUANTITIES)
        return REFUSE(table, table->lines.number, error,
                      "%d columns and no header with r and v are ambiguous; %s", width,
                      NAME_THE_COLUMNS);
    if (preamble->header_line[width] > 0)
        return refuse_doubtful(table, preamble->header_line[width], error);
    /* Only where blanks separate can a title, "Run 7", not be told from a row, "****** 7". */
    if (separator == ' ' && preamble->numeric_line[width] > 0)
        return refuse_doubtful(table, preamble->numeric_line[width], error);
    table->columns =
        (Columns){{0, 1, width == QUANTITIES ? 2 : -1}, width, width, separator, false};
    table->header_line = 0;
    table->numbers_its_columns = true;
    for (int i = 0; i < width; i++)
        table->numbers_its_columns &=
            strcmp(table->cells.cell[i], (char[]){(char)('0' + i), 0}) == 0;
    return OK;
}

static Status start_with_header(Table *table, Error *error) {
    if (table->columns.repeated)
        return REFUSE(table, table->header_line, error, "%s",
                      "the header names r, v or w twice, which is ambiguous; rename one");
    choose_separator(table);
    return OK;
}

Status table_start(Table *table, FILE *file, const char *name, Error *error) {
    line_reader_start(&table->lines, file, name);
    table->header_line = 0;
    table->decimal_mark = 0;
    table->row_waiting = true;
    table->numbers_its_columns = false;
    Preamble preamble = {0};
    bool header_is_comment = false;
    for (bool more = true;;) {
        TRY(line_reader_next(&table->lines, &more, error));
        const char *line = table->lines.line;
        if (!more)
            break;
        if (is_empty_row(line))
            continue;
        const bool is_comment = comment_text(line) != NULL;
        const Columns names = header_columns(line, &table->cells);
        if (columns_complete(&names) && (table->header_line == 0 || header_is_comment)) {
            table->columns = names;
            table->header_line = table->lines.number;
            header_is_comment = is_comment;
        } else if (table->header_line > 0 && !is_comment) {
            return start_with_header(table, error);
        } else {
            const char separator = (char)(is_comment ? 0 : all_numbers_separator(table));
            if (separator)
                return start_without_header(table, separator, &preamble, error);
            note_preamble(table, &preamble);
        }
    }
    if (preamble.spoilt_line > 0 && table->header_line == 0)
        return refuse_doubtful(table, preamble.spoilt_line, error);
    return FAIL(error, BAD_INPUT, "%s holds no particles; it needs rows of numbers r, v", name);
}

/* "1,250" among numbers with decimal points may as well be a thousand and more. */
static Status check_decimal_mark(Table *table, const char *cell, Error *error) {
    const char *mark = strpbrk(cell, ".,");
    if (mark && table->decimal_mark && *mark != table->decimal_mark)
        return REFUSE(table, table->lines.number, error,
                      "'%.40s' is ambiguous, as the table has both decimal points and decimal "
                      "commas; use one kind, and no thousands separators",
                      cell);
    if (mark)
        table->decimal_mark = *mark;
    return OK;
}

static Status read_value(Table *table, int quantity, double *value, Error *error) {
    const char *cell = table->cells.cell[table->columns.column[quantity]];
    const int64_t line = table->lines.number;
    if (*cell == '\0')
        return REFUSE(table, line, error, "%s is missing; fill it in or remove the row",
                      quantity_names[quantity]);
    if (!is_number(cell, value))
        return REFUSE(table, line, error,
                      "%s is '%.40s', which is not a finite number; correct it or remove the row",
                      quantity_names[quantity], cell);
    if (quantity == QUANTITY_W && *value < 0)
        return REFUSE(table, line, error, "the weight %.40s is negative; %s", cell,
                      table->header_line ? "weights must be 0 or more" : NAME_THE_COLUMNS);
    return check_decimal_mark(table, cell, error);
}

static Status read_row(Table *table, double row[QUANTITIES], Error *error) {
    const Columns *columns = &table->columns;
    Cells *cells = &table->cells;
    cells_split(table->lines.line, columns->separator, true, cells);
    if (cells->open_quote)
        return REFUSE(table, table->lines.number, error, "%s",
                      "a quote is not closed; keep each row on one line");
    if (!has_width(columns, cells))
        return REFUSE(table, table->lines.number, error,
                      "the row has %d value%s and the table %d columns; a value is missing, a "
                      "separator is astray, or the header leaves a column unnamed",
                      cells->filled, cells->filled == 1 ? "" : "s", columns->width);
    for (int quantity = 0; quantity < QUANTITIES; quantity++)
        if (columns->column[quantity] >= 0)
            TRY(read_value(table, quantity, &row[quantity], error));
    return OK;
}

Status table_next(Table *table, double row[QUANTITIES], bool *more, Error *error) {
    *more = true;
    while (!table->row_waiting) {
        TRY(line_reader_next(&table->lines, more, error));
        if (!*more)
            return OK;
        table->row_waiting = !is_empty_row(table->lines.line) && !comment_text(table->lines.line);
    }
    table->row_waiting = false;
    return read_row(table, row, error);
}
