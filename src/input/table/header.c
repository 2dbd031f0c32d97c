#include "input/table/header.h"

#include "base/text.h"
#include "input/table/names.h"

#include <string.h>
#include <strings.h>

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

Columns columns_by_number(const BeamRequest *request) {
    Columns columns = {0};
    for (int property = 0; property < PROPERTIES; property++) {
        const int number = request->columns[property].number;
        columns.column[property] = number > 0 ? number - 1 : -1;
    }
    return columns;
}

bool needs_header(const BeamRequest *request) {
    for (int property = 0; property < PROPERTIES; property++)
        if (request->columns[property].name[0] != '\0')
            return true;
    return false;
}

static int count_missing(const BeamRequest *request, const Columns *columns) {
    int missing = 0;
    for (int property = 0; property < PROPERTIES; property++)
        missing += columns->column[property] < 0 &&
                   (is_coordinate(request, property) || request->columns[property].name[0]);
    return missing;
}

bool columns_complete(const BeamRequest *request, const Columns *columns) {
    return count_missing(request, columns) == 0;
}

/* A unit may hold blanks, as in "px [beta gamma]". After a unit, brackets that end in a unit of
 * their own are a name, as in PyORBIT's "z[m] (pz or dE [GeV])". */
static void drop_units(Cells *cells) {
    int kept = 0, depth = 0;
    bool follows_unit = false;
    for (int i = 0; i < cells->filled; i++) {
        const char *word = cells->cell[i];
        if (depth == 0)
            follows_unit = kept > 0 && strchr(cells->cell[kept - 1], ']');
        if (depth == 0 ? *word != '[' && *word != '(' : follows_unit && *word == '[')
            cells->cell[kept++] = word;
        for (; *word != '\0'; word++)
            depth += (*word == '[' || *word == '(') - (depth > 0 && (*word == ']' || *word == ')'));
    }
    cells->count = cells->filled = kept;
}

void split_names(const char *line, char separator, Cells *cells) {
    const char *comment = comment_text(line);
    /* "#,r,v" names a column of row numbers; "# columns: r v" has a lead-in. */
    if (comment) {
        const char *colon = strchr(comment, ':');
        const bool lead_in = colon && strcspn(comment, ",;\t") > (size_t)(colon - comment);
        line = skip_blanks(lead_in ? colon + 1 : comment);
    }
    cells_split(line, separator, true, cells);
    if (separator == ' ')
        drop_units(cells);
}

static bool is_weight(const char *name) {
    return is_one_of(name, (const char *[]){"w", "wt", "weight", "weights", "weighting", NULL});
}

static bool is_named_by(const BeamRequest *request, int property, const char *cell) {
    const ColumnChoice *choice = &request->columns[property];
    const Heading heading = heading_of(cell);
    if (is_chosen(choice))
        return choice->name[0] &&
               (strcasecmp(heading.name, choice->name) == 0 || strcasecmp(cell, choice->name) == 0);
    if (property == PROPERTY_W) /* who chooses the coordinates has chosen the weight, or none */
        return is_weight(heading.name) && !(is_chosen(&request->columns[PROPERTY_R]) &&
                                            is_chosen(&request->columns[PROPERTY_V]));
    static const char *const slopes[PROPERTIES][4] = {
        [PROPERTY_V] = {"xp", "x'", "px"}, [PROPERTY_VY] = {"yp", "y'", "py"}};
    return is_coordinate(request, property) &&
           (strcasecmp(heading.name, property_name(request, property)) == 0 ||
            (request->is_physical && is_one_of(heading.name, slopes[property])));
}

/* What the usual word stands for: PROPERTIES for something else that is known, -1 if unknown. */
static int meaning_of(const char *cell) {
    static const char *const words[][16] = {
        [PROPERTY_R] = {"r", "x", "pos", "position", "positions", "radius", NULL},
        [PROPERTY_V] = {"v", "vx", "vr", "px", "ux", "vel", "velocity", "velocities", "momentum",
                        NULL},
        [PROPERTY_W] = {"w", "q", "weight", "weights", "charge", NULL},
        [PROPERTY_Y] = {"y", NULL},
        [PROPERTY_VY] = {"vy", "py", NULL},
        [PROPERTIES] = {"i", "id", "index", "t", "time", "z", "vz", "pz", NULL}};
    const Heading heading = heading_of(cell);
    for (int kind = 0; kind <= PROPERTIES; kind++)
        if (is_one_of(heading.name, words[kind]))
            return kind;
    return -1;
}

/* A column of an unknown name counts if it is the only one that is left out. */
static bool may_be_weight(const char *cell, bool is_alone) {
    static const char *const parts[] = {"weig", "wg",   "charge", "macro",
                                        "mass", "prob", "count",  NULL};
    static const char *const labels[] = {"",        "name",   "note", "label", "comment",
                                         "period",  "status", "loss", "lost",  "alive",
                                         "species", "bunch",  NULL};
    if (strcasestr(cell, "state") || strcasestr(cell, "ratio")) /* of a charge or a mass */
        return false;
    for (const char *const *part = parts; *part; part++)
        if (strcasestr(cell, *part))
            return true;
    return is_weight(heading_of(cell).name) || meaning_of(cell) == PROPERTY_W ||
           (is_alone && meaning_of(cell) < 0 && !is_one_of(cell, labels));
}

bool columns_have(const Columns *columns, int column) {
    for (int property = 0; property < PROPERTIES; property++)
        if (columns->column[property] == column)
            return true;
    return false;
}

static bool marks_losses(const BeamRequest *request, int column, const char *name) {
    return choice_fits(&request->state, column, name) || choice_fits(&request->loss, column, name);
}

void find_likely_weight(const BeamRequest *request, const Cells *cells, Columns *columns) {
    if (columns->column[PROPERTY_W] >= 0 || is_chosen(&request->columns[PROPERTY_W]))
        return;
    for (int i = 0; i < cells->filled && !columns->likely_weight[0]; i++)
        if (!columns_have(columns, i) && !marks_losses(request, i, cells->cell[i]) &&
            may_be_weight(cells->cell[i], cells->filled == coordinate_count(request) + 1 &&
                                              !is_chosen(&request->columns[PROPERTY_R])))
            append(columns->likely_weight, sizeof columns->likely_weight, "%s", cells->cell[i]);
}

static Columns read_names(const BeamRequest *request, const Cells *cells, char separator) {
    static const char *const prose[] = {"and", "of",  "the",     "in", "is",
                                        "vs",  "vs.", "against", "=",  NULL};
    Columns columns = columns_by_number(request);
    for (int i = 0; i < cells->filled; i++) {
        if (separator == ' ' && is_one_of(cells->cell[i], prose))
            return columns_by_number(request);
        for (int property = 0; property < PROPERTIES; property++) {
            if (!is_named_by(request, property, cells->cell[i]))
                continue;
            columns.repeated |= columns.column[property] >= 0;
            columns.column[property] = i;
            columns.separator = separator;
        }
    }
    columns.width = cells->filled;
    columns.full_width = cells->count;
    find_likely_weight(request, cells, &columns);
    return columns;
}

static int score(const BeamRequest *request, const Columns *columns) {
    return (columns->column[PROPERTY_W] >= 0) - 2 * count_missing(request, columns);
}

Columns header_columns(const BeamRequest *request, const char *line, Cells *cells) {
    Columns best = columns_by_number(request);
    for (const char *separator = TABLE_SEPARATORS; *separator; separator++) {
        split_names(line, *separator, cells);
        const Columns columns = read_names(request, cells, *separator);
        if (score(request, &columns) > score(request, &best))
            best = columns;
    }
    return best;
}

int names_in_usual_order(const BeamRequest *request, const Cells *cells) {
    int known = 0;
    for (int i = 0; i < cells->filled; i++) {
        const int meaning = meaning_of(cells->cell[i]);
        if (meaning >= 0 && meaning != property_at(request, i))
            return -1;
        known += meaning >= 0;
    }
    return known;
}

void describe_columns(const BeamRequest *request, const Columns *columns, Findings *found) {
    append(found->layout, sizeof found->layout, "of %d columns", columns->width);
    for (int i = 0, property; (property = property_at(request, i)) < PROPERTIES; i++)
        if (columns->column[property] >= 0)
            append(found->layout, sizeof found->layout, ", %s is %s%d",
                   property_name(request, property), i == 0 ? "number " : "",
                   columns->column[property] + 1);
    found->weighted = columns->column[PROPERTY_W] >= 0;
}
