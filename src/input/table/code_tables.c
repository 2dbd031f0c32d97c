/* The tables of other codes, which do not describe themselves. Each is a row at the end of this
 * file. */
#include "base/text.h"
#include "input/format.h"
#include "input/table/header.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { WIDTH_MAX = 32, LAST_COLUMN = -1 };

typedef struct {
    LineReader lines;
    Cells cells;
    int width, weight_column;
    double species;                  /* that column of the first row */
    int64_t strangers;               /* rows that differ in it */
    int64_t rows, lost, stated_rows; /* the last is 0 unless a line counts them */
} CodeTable;

/* Columns count from 1, and 0 is none. A weight counts where the rows are wide enough for it. */
typedef struct {
    const char *title;
    int columns[PROPERTIES], width, longitudinal, charge_over_mass, species;
    MomentumKind kind;
    bool is_scaled_by_frequency;
    /* Each may be NULL. The first says whether the row's particle is lost. */
    bool (*take_row)(const double *values, bool is_first, Stated *stated);
    void (*take_comment)(CodeTable *table, Findings *found);
} Code;

static Status start(const Reading *reading, Error *error) {
    CodeTable *table = reading->state;
    const Code *code = reading->variant;
    const BeamRequest *request = reading->request;
    Stated *stated = &reading->found->stated;
    line_reader_start(&table->lines, reading->file, request->path);
    table->weight_column = code->columns[PROPERTY_W];
    stated->kind = code->kind;
    append(reading->found->layout, sizeof reading->found->layout, "as %s writes them", code->title);
    if (!code->is_scaled_by_frequency || !request->is_physical ||
        (isnan(request->frequency) && request->scale[PROPERTY_R] != 1))
        return OK;
    stated->unit[PROPERTY_R] = stated->unit[PROPERTY_Y] =
        SPEED_OF_LIGHT / (2 * M_PI * request->frequency);
    return isnan(request->frequency)
               ? FAIL(error, BAD_INPUT,
                      "%s's unit of length is c/(2 pi f); give f as -beam_frequency", code->title)
               : OK;
}

static Status end_table(const Reading *reading, Error *error) {
    const CodeTable *table = reading->state;
    if (table->rows == table->lost)
        return FAIL(error, BAD_INPUT, "%s holds no particles%s", table->lines.name,
                    table->lost ? " that are not lost" : "");
    if (table->stated_rows > 0 && table->stated_rows != table->rows)
        return FAIL(error, BAD_INPUT,
                    "%s counts %" PRId64 " rows and has %" PRId64 "; check that it is whole",
                    table->lines.name, table->stated_rows, table->rows);
    if (table->strangers > 0)
        notes_add(&reading->found->notes,
                  "%s: %" PRId64
                  " particles are of another species than the first, and are taken for that",
                  table->lines.name, table->strangers);
    if (table->lost > 0)
        notes_add(&reading->found->notes,
                  "%s: %" PRId64 " of %" PRId64
                  " particles are left out, as their status marks them as lost",
                  table->lines.name, table->lost, table->rows);
    return OK;
}

/* Above the rows may stand names, and their count. */
static bool is_row(const Reading *reading) {
    CodeTable *table = reading->state;
    const Code *code = reading->variant;
    const char *comment = comment_text(table->lines.line);
    cells_split(comment ? comment : table->lines.line, ' ', !comment, &table->cells);
    if (comment && code->take_comment)
        code->take_comment(table, reading->found);
    if (comment || table->cells.filled == 0 || table->rows > 0)
        return !comment && table->cells.filled > 0;
    if (table->cells.filled <= 3 && table->stated_rows == 0 &&
        parse_integer(table->cells.cell[0], &table->stated_rows))
        return false;
    table->width = table->cells.filled;
    if (table->weight_column == LAST_COLUMN)
        table->weight_column = table->width <= WIDTH_MAX ? table->width : 0;
    return cells_count_numbers(&table->cells) > 0;
}

static Status read_values(const Reading *reading, double values[1 + WIDTH_MAX], Error *error) {
    CodeTable *table = reading->state;
    const Code *code = reading->variant;
    bool is_whole = table->cells.filled == table->width && table->width >= code->width;
    for (int i = 0; is_whole && i < min_count(table->width, WIDTH_MAX); i++)
        is_whole = parse_real(table->cells.cell[i], '.', &values[i + 1]);
    table->rows++;
    return is_whole ? OK
                    : FAIL(error, BAD_INPUT,
                           "%s:%" PRId64 ": this is no row of %d finite numbers, as %s writes "
                           "them; check the file and -beam_format",
                           table->lines.name, table->lines.number,
                           (int)fmax(table->width, code->width), code->title);
}

static Status next(const Reading *reading, double row[PROPERTIES], bool *more, Error *error) {
    CodeTable *table = reading->state;
    const Code *code = reading->variant;
    Stated *stated = &reading->found->stated;
    double values[1 + WIDTH_MAX] = {0};
    for (bool is_taken = false; !is_taken;) {
        TRY(line_reader_next(&table->lines, more, error));
        if (!*more)
            return end_table(reading, error);
        if (!is_row(reading))
            continue;
        TRY(read_values(reading, values, error));
        is_taken = !code->take_row || !code->take_row(values, table->rows == 1, stated);
        table->lost += !is_taken;
    }
    if (code->longitudinal)
        stated_add_momentum(stated, code->kind, values[code->longitudinal]);
    const bool is_first = table->rows - table->lost == 1;
    const double species = values[code->species + code->charge_over_mass];
    table->species = is_first ? species : table->species;
    table->strangers += fabs(species - table->species) > 1e-3 * fabs(species);
    if (is_first && values[code->charge_over_mass] != 0)
        stated_take_ratio(stated, values[code->charge_over_mass]);
    reading->found->weighted = table->weight_column > 0 && table->weight_column <= table->width;
    for (int property = 0; property < PROPERTIES; property++)
        row[property] = values[code->columns[property]] * reading->request->scale[property];
    row[PROPERTY_W] = fabs(values[table->weight_column] * reading->request->scale[PROPERTY_W]);
    return OK;
}

/* The first row is the reference particle, from which the others count their pz. A status from -1
 * to -6 is that of a particle at the cathode, and a lower one that of a lost one. */
static bool take_astra_row(const double *values, bool is_first, Stated *stated) {
    enum { PZ = 6, SPECIES = 9, STATUS = 10 };
    static const char *const names[] = {"electron", "positron", "proton"};
    if (is_first)
        stated_add_momentum(stated, IN_EV, values[PZ]);
    if (is_first && values[SPECIES] >= 1 && values[SPECIES] <= LENGTH(names))
        stated_take_name(stated, names[(int)values[SPECIES] - 1]);
    return values[STATUS] < -6;
}

/* Masses and momenta are in GeV. Each attribute of a particle adds columns; an id adds just one.
 */
static void take_pyorbit_comment(CodeTable *table, Findings *found) {
    Stated *stated = &found->stated;
    const char *const *word = table->cells.cell;
    const int count = table->cells.filled;
    double value = 0;
    if (count >= 3 && strcmp(word[0], "BUNCH_ATTRIBUTE_DOUBLE") == 0 &&
        parse_real(word[2], '.', &value)) {
        stated->mass = strcmp(word[1], "mass") == 0 ? 1e9 * value : stated->mass;
        stated->charge_state = strcmp(word[1], "charge") == 0 ? value : stated->charge_state;
    }
    if (count >= 4 && strcmp(word[0], "SYNC_PART_MOMENTUM") == 0 &&
        parse_real(word[3], '.', &value))
        stated_add_momentum(stated, IN_EV, 1e9 * value);
    if (count == 0 || strcmp(word[0], "PARTICLE_ATTRIBUTES_CONTROLLERS_NAMES") != 0)
        return;
    const int first = 1 + (count > 1 && strcmp(word[1], "ParticleIdNumber") == 0);
    for (int i = first; i < count; i++) {
        if (strcmp(word[i], "macrosize") != 0)
            continue;
        table->weight_column = i == first ? 6 + first : i == count - 1 ? LAST_COLUMN : 0;
        if (table->weight_column == 0)
            notes_add(&found->notes,
                      "%s: macrosize stands between attributes of unknown width, so the weights "
                      "are taken as equal",
                      table->lines.name);
    }
}

#define CODE(option, ...)                                                                          \
    {                                                                                              \
        option, .variant = &(const Code){__VA_ARGS__}, .state_bytes = sizeof(CodeTable),           \
                .start = start, .next = next                                                       \
    }

/* The columns are those of x, its momentum, the weight, y and its momentum. */
const Format format_astra = CODE("astra", "ASTRA", {1, 4, 8, 2, 5}, 10, .species = 9, .kind = IN_EV,
                                 .take_row = take_astra_row);
const Format format_impact_t =
    CODE("impact-t", "IMPACT-T", {1, 2, 8, 3, 4}, 6, 6, 7, .kind = IN_MC);
const Format format_impact_z = CODE("impact-z", "IMPACT-Z", {1, 2, 8, 3, 4}, 6, 0, 7, .kind = IN_MC,
                                    .is_scaled_by_frequency = true);
const Format format_opal = CODE("opal", "OPAL", {1, 2, 0, 3, 4}, 6, 6, .kind = IN_MC);
const Format format_pyorbit = CODE("pyorbit", "PyORBIT", {1, 2, 0, 3, 4}, 6, .kind = IN_RADIANS,
                                   .take_comment = take_pyorbit_comment);
