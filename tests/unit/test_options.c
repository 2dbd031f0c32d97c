/* Seeded properties of the reader of options files. */
#include "base/array.h"
#include "run/stored_options.h"
#include "saved_text.h"

#include <ctype.h>

static Error error;
static Saved saved;

static Status read_options(const char *bytes, size_t length, Config *config) {
    FILE *file = fmemopen((void *)bytes, length, "r");
    assert_non_null(file);
    const Status status = options_read_stored(file, "run.txt", config, &error);
    assert_ok(fclose(file));
    return status;
}

static void random_value(const Option *option, uint64_t *seed, char text[PATH_SIZE]) {
    static const char *const pieces[] = {"a", " ", "#", "%", "\"", "'", "-x", "=", "\\", "\u00e9"};
    int choices = 1;
    text[0] = '\0';
    if (option->type == VALUE_TEXT) {
        for (uint64_t left = 1 + random_below(seed, 8); left > 0; left--)
            append(text, PATH_SIZE, "%s", RANDOM_PICK(seed, pieces));
    } else if (option->type == VALUE_CHOICE) {
        while (option->choice(choices))
            choices++;
        append(text, PATH_SIZE, "%s", option->choice((int)random_below(seed, (uint64_t)choices)));
    } else if (option->type == VALUE_FLAG || option->type == VALUE_DURATION) {
        append(text, PATH_SIZE, "%d", (int)random_below(seed, 2));
    } else {
        const double value = random_between(seed, option->least, fmin(option->most, 1e15));
        append(text, PATH_SIZE, option->type == VALUE_REAL ? "%.17g" : "%.0f", value);
    }
}

static void random_config(uint64_t *seed, Config *config) {
    assert_ok(config_set_defaults(config, &error));
    for (int index = 0; config_option(index); index++) {
        char value[PATH_SIZE];
        random_value(config_option(index), seed, value);
        if (config_option(index)->role != ROLE_ACTION)
            assert_ok(config_set(config, index, value, &error));
    }
}

/* Types each line of `clean`, "-name value", in one of the ways that people do. */
static void retype(const char *clean, uint64_t *seed) {
    static const char *const dashes[] = {"-", "--", "  -", "\u2013", ""};
    static const char *const joints[] = {" ", "\t", "=", " = ", ": ", "\u00a0"};
    static const char *const ends[] = {"\n", "  \n", " # why\n", "\n\n", "\n# -eps 7\n"};
    char text[TEXT_SIZE] = "";
    for (const char *line = clean; *line != '\0'; line = strchr(line, '\n') + 1) {
        const char *value = strchr(line, ' ') + 1;
        const bool capitals = random_below(seed, 4) == 0;
        ADD(text, "%s", RANDOM_PICK(seed, dashes));
        for (const char *letter = line + 1; *letter != ' '; letter++)
            ADD(text, "%c", capitals ? toupper(*letter) : *letter);
        ADD(text, "%s%.*s", RANDOM_PICK(seed, joints), (int)strcspn(value, "\n"), value);
        ADD(text, "%s", RANDOM_PICK(seed, ends));
    }
    save_somehow(text, seed, &saved);
}

static Config config, found;
static char clean[SETTINGS_TEXT_SIZE], again[SETTINGS_TEXT_SIZE];

static void assert_reads_as_config(const char *bytes, size_t length) {
    if (read_options(bytes, length, &found) != OK)
        fail_msg("%s", error.message);
    assert_memory_equal(&found.sim, &config.sim, sizeof config.sim);
    assert_string_equal(found.run.output_dir, config.run.output_dir);
    config_text(&found, again);
    assert_string_equal(again, clean);
}

TEST(settings_come_back_however_they_are_typed) {
    for (uint64_t trial = 0; trial < 500; trial++) {
        uint64_t seed = trial;
        random_config(&seed, &config);
        config_text(&config, clean);
        assert_reads_as_config(clean, strlen(clean));
        retype(clean, &seed);
        assert_reads_as_config(saved.bytes, saved.length);
    }
}

TEST(a_damaged_file_gives_valid_settings_or_an_error) {
    for (uint64_t trial = 0; trial < 1000; trial++) {
        uint64_t seed = trial;
        random_config(&seed, &config);
        config_text(&config, clean);
        retype(clean, &seed);
        damage_somehow(&seed, &saved);
        if (read_options(saved.bytes, saved.length, &config) != OK) {
            assert_contains(error.message, "run.txt:");
            continue;
        }
        config_text(&config, clean);
        assert_reads_as_config(clean, strlen(clean));
    }
}

TEST(every_number_is_checked_for_range) {
    for (int index = 0; config_option(index); index++) {
        const Option *option = config_option(index);
        if (option->type != VALUE_REAL && option->type != VALUE_INTEGER)
            continue;
        const double beyond[] = {nextafter(option->least - 1, -INFINITY), 2 * option->most, NAN,
                                 INFINITY};
        for (int i = 0; i < LENGTH(beyond); i++) {
            assert_int_equal(config_set(&config, index, real_text(beyond[i]).text, &error),
                             BAD_INPUT);
            assert_contains(error.message, option->name);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(settings_come_back_however_they_are_typed),
        cmocka_unit_test(a_damaged_file_gives_valid_settings_or_an_error),
        cmocka_unit_test(every_number_is_checked_for_range),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
