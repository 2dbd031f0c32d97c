/* The reader of beam tables: seeded properties first, then single cases. */
#include "base/array.h"
#include "input/table/table.h"
#include "saved_text.h"

#include <stdio.h>
#include <stdlib.h>

enum { ROWS_MAX = 16, EXTRA = PROPERTY_W + 1 };

typedef struct {
    int count;
    bool weighted;
    double rows[ROWS_MAX][PROPERTIES];
} Particles;

static Error error;

static const BeamRequest request = {"beam.csv", .geometry = &geometry_line,
                                    .scale = {1, 1, 1, 1, 1}};
static Table table;

static Status read_table(const char *bytes, size_t length, Particles *found) {
    FILE *file = fmemopen((void *)bytes, length, "r");
    assert_non_null(file);
    *found = (Particles){0};
    Status status = table_start(&table, file, &request, &error);
    found->weighted = status == OK && table_has_weights(&table);
    for (bool more = true; status == OK && more && found->count < ROWS_MAX; found->count += more)
        status = table_next(&table, found->rows[found->count], &more, &error);
    assert_ok(fclose(file));
    return status;
}

typedef struct {
    const char *separator, *quote, *header_lead; /* no header if the last is NULL */
    bool decimal_comma, fortran, capitals;
    int width, order[PROPERTIES + 1];
} Dialect;

static Dialect random_dialect(uint64_t *seed, bool weighted) {
    static const char *const separators[] = {",", ", ", ";", " ; ", "\t", " ", "    "};
    static const char *const leads[] = {NULL, "", "", "#", "# "};
    Dialect d = {.width = 2 + weighted, .order = {0, 1, 2}};
    d.separator = RANDOM_PICK(seed, separators);
    d.header_lead = RANDOM_PICK(seed, leads);
    d.quote = random_below(seed, 3) ? "" : "\"";
    d.decimal_comma = strpbrk(d.separator, ";\t") && random_below(seed, 2);
    d.fortran = random_below(seed, 2);
    d.capitals = random_below(seed, 2);
    if (d.header_lead && random_below(seed, 2))
        d.order[d.width++] = EXTRA;
    for (int i = d.width - 1; d.header_lead && i > 0; i--) {
        const uint64_t other = random_below(seed, (uint64_t)i + 1);
        const int kept = d.order[i];
        d.order[i] = d.order[other];
        d.order[other] = kept;
    }
    return d;
}

static void add_cell(char *text, const Dialect *d, int column, const char *cell) {
    ADD(text, "%s%s%s%s", d->quote, cell, d->quote, column + 1 < d->width ? d->separator : "\n");
}

static RealText spell(const Dialect *d, double value) {
    RealText number = {""};
    append(number.text, sizeof number.text, "%.16E", value);
    if (d->fortran)
        *strchr(number.text, 'E') = 'D';
    if (d->decimal_comma)
        *strchr(number.text, '.') = ',';
    return number;
}

static int count_lines(const char *text) {
    int lines = 0;
    for (; *text != '\0'; text++)
        lines += *text == '\n';
    return lines;
}

/* Puts `spoilt` in place of one value of the last row, unless it is NULL. Returns that row's line.
 */
static int write_table(const Particles *beam, uint64_t *seed, const char *spoilt, Saved *saved) {
    static const char *const names[][4] = {{"r", "v", "w", "id"}, {"R", "V", "Weight", "Note"}};
    static const char *const titles[] = {"", "", "Beam of the third run, \u03b5 small; see notes\n",
                                         "# made on a Monday\n\n"};
    static const char *const gaps[] = {"", "", "", "\n", "  \n", "# a remark, with 1 comma\n"};
    const Dialect d = random_dialect(seed, beam->weighted);
    const int spoilt_quantity = (int)random_below(seed, 2 + beam->weighted);
    char text[TEXT_SIZE] = "";
    ADD(text, "%s", titles[random_below(seed, d.header_lead ? 4 : 2)]);
    ADD(text, "%s", d.header_lead ? d.header_lead : "");
    for (int column = 0; d.header_lead && column < d.width; column++)
        add_cell(text, &d, column, names[d.capitals][d.order[column]]);
    for (int i = 0; i < beam->count; i++) {
        ADD(text, "%s", RANDOM_PICK(seed, gaps));
        for (int column = 0; column < d.width; column++) {
            const int property = d.order[column];
            const bool spoil = spoilt && i == beam->count - 1 && property == spoilt_quantity;
            add_cell(text, &d, column,
                     spoil               ? spoilt
                     : property == EXTRA ? "p7"
                                         : spell(&d, beam->rows[i][property]).text);
        }
    }
    save_somehow(text, seed, saved);
    return count_lines(text);
}

static Particles random_beam(uint64_t *seed) {
    Particles beam = {.count = 2 + (int)random_below(seed, 6)};
    beam.weighted = random_below(seed, 2);
    for (int i = 0; i < beam.count; i++)
        for (int property = 0; property < 2 + beam.weighted; property++)
            beam.rows[i][property] = random_between(seed, property == PROPERTY_W ? 0 : -2, 2);
    return beam;
}

static Saved saved;

TEST(every_dialect_gives_the_same_bits) {
    for (uint64_t trial = 0; trial < 3000; trial++) {
        uint64_t seed = trial;
        Particles beam = random_beam(&seed), found;
        write_table(&beam, &seed, NULL, &saved);
        if (read_table(saved.bytes, saved.length, &found) != OK)
            fail_msg("seed %d: %s", (int)trial, error.message);
        assert_int_equal(found.count, beam.count);
        assert_int_equal(found.weighted, beam.weighted);
        assert_memory_equal(found.rows, beam.rows, sizeof beam.rows);
    }
}

TEST(a_spoilt_value_is_refused_with_its_line) {
    static const char *const spoilt[] = {"", "nan", "-inf", "1e999", "#N/A", "abc", "1.2.3"};
    for (uint64_t trial = 0; trial < 3000; trial++) {
        uint64_t seed = trial;
        Particles beam = random_beam(&seed), found;
        char place[32] = "";
        const char *value = RANDOM_PICK(&seed, spoilt);
        append(place, sizeof place, "beam.csv:%d: ", write_table(&beam, &seed, value, &saved));
        if (read_table(saved.bytes, saved.length, &found) != BAD_INPUT)
            fail_msg("seed %d: '%s' passed", (int)trial, value);
        assert_contains(error.message, place);
    }
}

TEST(a_damaged_file_gives_sound_values_or_an_error) {
    for (uint64_t trial = 0; trial < 3000; trial++) {
        uint64_t seed = trial;
        Particles beam = random_beam(&seed), found;
        write_table(&beam, &seed, NULL, &saved);
        damage_somehow(&seed, &saved);
        if (read_table(saved.bytes, saved.length, &found) != OK) {
            assert_contains(error.message, "beam.csv");
            continue;
        }
        assert_true(found.count > 0);
        for (int i = 0; i < found.count; i++)
            assert_true(isfinite(found.rows[i][0]) && isfinite(found.rows[i][1]) &&
                        found.rows[i][PROPERTY_W] >= 0);
    }
}

TEST(tables_that_people_write) {
    static const char *const tables[] = {
        "r,v,\n0.5,-2,\n",
        ",r,v\n0,0.5,-2\n",
        "#,r,v\n1,0.5,-2\n",
        "sep=;\nr;v\n0,5;-2\n;;\n",
        "r,v\n\"0,5\",\"-2\"\n",
        "v [m/s], r (m)\n-2, 0.5\n",
        "# r [m]  v [m/s]\n0.5 -2\n",
        "# columns: v r\n-2 0.5\n",
        "# r and v of the beam\n0.5 -2\n",
        "#NOTE! keep this\n0.5,-2\n",
        "Run 7\n0.5,-2\n",
        "# position velocity\n0.5 -2\n",
        "#N 1\n#0.1,0.2\n########\n#R,V\n0.5,-2\n",
        "My beam\n\n0.5,-2\n",
        "% from MATLAB\n   5.0000000e-01  -2.0000000e+00\n",
        "r,v,note\n0.5,-2,\"first, and only\"\n",
        "r\tv\n0.5\t\u22122 # the only one\n",
        "r,v\n0.5,-2\n\x1a",
    };
    for (int i = 0; i < LENGTH(tables); i++) {
        Particles found;
        const Status status = read_table(tables[i], strlen(tables[i]), &found);
        if (status != OK || found.count != 1 || found.weighted || found.rows[0][0] != 0.5 ||
            found.rows[0][1] != -2)
            fail_msg("misread: %s%s", tables[i], status == OK ? "" : error.message);
    }
}

TEST(refusals_give_line_and_cause) {
    static const char *const cases[][2] = {
        {"r,v\n", "holds no particles"},
        {"\n", "holds no particles"},
        {"1,2,3,4\n", ":1: 4 columns and no header with r and v are ambiguous"},
        {"x,y\n1,2\n", ":1: this line is neither"},
        {"# id x px\n0 0.3 0.1\n", ":1: this line is neither"},
        {"# vel,pos\n1,2\n", ":1: this line is neither"},
        {"velocity position\n1 2\n", ":1: this line is neither"},
        {"******** 0.2\n1 2\n", ":1: this line is neither"},
        {"1e999 0.2\n1 2\n", ":1: this line is neither"},
        {"r,v\n1,2\n#WERT!,2\n", ":3: r is '#WERT!'"},
        {"r,v\n1,2\n#NUM!,#NUM!\n", ":3: r is '#NUM!'"},
        {"r v\n1 2\n#NAME? #NAME?\n", ":3: "},
        {"r,v\n1,2\n\"#REF!\",\"#REF!\"\n", ":3: r is '#REF!'"},
        {"r;v\n1;2\n#NV;#NV\n", ":3: r is '#NV'"},
        {"r;v\n1;2\n#####;2,5\n", ":3: r is '#####'"},
        {"r,v,r\n1,2,3\n", ":1: the header names r, v or w twice"},
        {"r;v\n1.5;2\n1,250;2\n", ":3: '1,250' is ambiguous"},
        {"r,v\n0,5,0,25\n", ":2: the row has 4 values"},
        {"r,v,w\n1,2,3\n1,2\n", ":3: the row has 2 values"},
        {"r,v,w\n1,2,-3\n", ":2: the weight -3 is negative"},
        {"r,v\n1,2\n,3\n", ":3: r is missing"},
        {"nan,1\n1,2\n", ":1: this line is neither"},
        {"r,v\n1,\"2\n", ":2: a quote is not closed"},
    };
    for (int i = 0; i < LENGTH(cases); i++) {
        Particles found;
        assert_int_equal(read_table(cases[i][0], strlen(cases[i][0]), &found), BAD_INPUT);
        assert_contains(error.message, cases[i][1]);
    }
}

TEST(the_line_limit_is_exact) {
    static char text[LINE_LIMIT + 2];
    Particles found;
    memset(text, ' ', sizeof text);
    text[0] = text[LINE_LIMIT - 1] = '1';
    assert_ok(read_table(text, LINE_LIMIT, &found));
    assert_int_equal(read_table(text, LINE_LIMIT + 1, &found), BAD_INPUT);
    assert_contains(error.message, ":1: the line is longer than 65536 bytes");
    memset(text, ',', sizeof text); /* as many cells as a line can have */
    text[0] = '1';
    assert_int_equal(read_table(text, LINE_LIMIT, &found), BAD_INPUT);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_dialect_gives_the_same_bits),
        cmocka_unit_test(a_spoilt_value_is_refused_with_its_line),
        cmocka_unit_test(a_damaged_file_gives_sound_values_or_an_error),
        cmocka_unit_test(tables_that_people_write),
        cmocka_unit_test(refusals_give_line_and_cause),
        cmocka_unit_test(the_line_limit_is_exact),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
