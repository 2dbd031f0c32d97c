#include "app/sources.h"

#include "base/line_reader.h"
#include "base/text.h"
#include "files/files.h"
#include "run/derived.h"

#include <petscsys.h>
#include <stdlib.h>
#include <string.h>

enum { NESTING_MAX = 8, YAML_MAX = 1 << 18 };

static Status take_words(const Words *words, int depth, Words *found, Error *error);

static Status add_text(Words *words, const char *text, bool quoted, Error *error) {
    return words_add(words, text, strlen(text), 0, quoted, error);
}

static Status add_database(PetscOptions database, Words *words, Error *error) {
    PetscInt count = 0;
    char **names = NULL, **values = NULL;
    if (PetscOptionsLeftGet(database, &count, &names, &values) != 0)
        return FAIL(error, FAILED, "PETSc cannot list the options in %s", words->source);
    Status status = OK;
    for (PetscInt i = 0; i < count && status == OK; i++) {
        char name[PATH_SIZE] = "";
        append(name, sizeof name, "-%s", names[i]);
        status = add_text(words, name, false, error);
        if (status == OK && values[i])
            status = add_text(words, values[i], true, error);
    }
    if (PetscOptionsLeftRestore(database, &count, &names, &values) != 0)
        return FAIL(error, FAILED, "PETSc cannot list the options in %s", words->source);
    return status;
}

static Status add_yaml(Words *words, const char *text, Error *error) {
    PetscOptions database = NULL;
    if (PetscOptionsCreate(&database) != 0)
        return FAIL(error, FAILED, "out of memory while reading %s", words->source);
    Status status =
        PetscOptionsInsertStringYAML(database, text) == 0
            ? add_database(database, words, error)
            : FAIL(error, BAD_INPUT,
                   "-options_file_yaml: %s is not a YAML mapping in UTF-8; write lines such as "
                   "'eps: 0.01'",
                   words->source);
    if (PetscOptionsDestroy(&database) != 0 && status == OK)
        status = FAIL(error, FAILED, "PETSc failed after reading %s", words->source);
    return status;
}

static Status add_yaml_stream(Words *words, FILE *stream, Error *error) {
    char text[YAML_MAX] = "";
    LineReader reader;
    line_reader_start(&reader, stream, words->source);
    for (bool more = true; more;) {
        TRY(line_reader_next(&reader, &more, error));
        if (!append(text, sizeof text, "%s\n", reader.line))
            return FAIL(error, BAD_INPUT, "-options_file_yaml: %s is over %d bytes; check its name",
                        words->source, YAML_MAX);
    }
    return add_yaml(words, text, error);
}

static bool names_file(const Pair *pair) {
    return strcmp(pair->name, "options_file") == 0 || strcmp(pair->name, "options_file_yaml") == 0;
}

static bool is_yaml(const Pair *pair) {
    const char *extension = strrchr(pair->value, '.');
    return strstr(pair->name, "yaml") ||
           (extension && is_one_of(extension, (const char *[]){".yaml", ".yml", NULL}));
}

static Status take_file(const Pair *pair, int depth, Words *found, Error *error) {
    if (!pair->value)
        return FAIL(error, BAD_INPUT, "-%s has no value; give a file's name", pair->name);
    if (depth == NESTING_MAX)
        return FAIL(error, BAD_INPUT, "-%s %s: the options files name each other; break the loop",
                    pair->name, pair->value);
    FILE *stream = NULL;
    const char *waits = getenv("ETDBEAM_JOB_WAITS"); /* see job_environment.h */
    if (open_input(pair->name, pair->value, &stream, error) != OK)
        return waits && strcmp(waits, "true") == 0 ? FAILED : BAD_INPUT;
    Words words = {.source = pair->value};
    Status status = (is_yaml(pair) ? add_yaml_stream : words_add_stream)(&words, stream, error);
    (void)fclose(stream); /* it was only read */
    const int first = found->count;
    if (status == OK)
        status = take_words(&words, depth + 1, found, error);
    if (status == OK)
        status = mark_earlier_record(found, first, error);
    words_destroy(&words);
    return status;
}

/* A value is tried here already, while its file and line are known. */
static Status take_option(const Pair *pair, Words *found, Error *error) {
    const bool short_help = strcmp(pair->name, "h") == 0 || strcmp(pair->name, "?") == 0;
    const int index = config_find(pair->name);
    if (index >= 0) {
        Config trial;
        TRY(config_set(&trial, index, pair->value && *pair->value ? pair->value : NULL, error));
    }
    TRY(add_text(found, short_help ? "help" : pair->name, false, error));
    return add_text(found, pair->value ? pair->value : "", false, error);
}

/* A file of options and its channel may then be used from any folder, and be moved together. */
static void look_beside(const char *source, Pair *pair, Path *expanded) {
    const char *slash = source ? strrchr(source, '/') : NULL;
    Path beside = {0};
    if (!slash || !pair->value || !*pair->value || strcmp(pair->name, "channel") != 0 ||
        *pair->value == '/')
        return;
    append(beside.text, sizeof beside.text, "%.*s/%s", (int)(slash - source), source, pair->value);
    if (path_exists(beside.text)) {
        *expanded = beside;
        pair->value = expanded->text;
    }
}

/* No shell has seen a path that stands in a file, and nobody wants a folder named ~. */
static Status next_pair(const Words *words, int *next, Pair *pair, Path *expanded, Error *error) {
    TRY(words_next_pair(words, next, pair, error));
    const char *home = getenv("HOME");
    if (home && pair->value && after_prefix(pair->value, "~/")) {
        *expanded = path_in(home, pair->value + strlen("~/"));
        pair->value = expanded->text;
    }
    look_beside(words->source, pair, expanded);
    return OK;
}

/* The place of the option's last value, or -1. */
static int last_value(const Words *found, const char *name) {
    int place = found->count - 1;
    while (place > 0 && strcmp(found->word[place - 1].text, name) != 0)
        place -= 2;
    return place;
}

/* A file's tolerance yields to a scheme that has none, if that is chosen over the file's own. */
static Status drop_weaker_tolerance(Words *found, int first_own, Error *error) {
    const int scheme = last_value(found, "scheme"), tolerance = last_value(found, "tolerance");
    if (scheme < first_own || tolerance < 0 || tolerance >= first_own)
        return OK;
    Config trial;
    TRY(config_set(&trial, config_find("scheme"), found->word[scheme].text, error));
    return scheme_at(trial.sim.scheme)->takes_tolerance
               ? OK
               : take_option(&(Pair){"tolerance", .value = "0"}, found, error);
}

static Status take_words(const Words *words, int depth, Words *found, Error *error) {
    Pair pair;
    Path expanded;
    for (int next = 0; next < words->count;) {
        TRY(next_pair(words, &next, &pair, &expanded, error));
        if (names_file(&pair))
            TRY(take_file(&pair, depth, found, error));
    }
    const int first_own = found->count;
    for (int next = 0; next < words->count;) {
        TRY(next_pair(words, &next, &pair, &expanded, error));
        if (!names_file(&pair))
            TRY(words_blame(words, pair.line, take_option(&pair, found, error), error));
    }
    return drop_weaker_tolerance(found, first_own, error);
}

static Status add_variable_text(Words *words, const char *text, Error *error) {
    char *one_line = strdup(text);
    if (!one_line)
        return FAIL(error, FAILED, "out of memory while reading %s", words->source);
    for (char *end = strpbrk(one_line, "\r\n"); end; end = strpbrk(end, "\r\n"))
        *end = ' ';
    const Status status = words_blame(words, 0, words_add_line(words, one_line, 0, error), error);
    free(one_line);
    return status;
}

static Status take_variable(const char *name, Status (*add)(Words *, const char *, Error *),
                            Words *found, Error *error) {
    const char *text = getenv(name);
    Words words = {.source = name};
    Status status = text ? add(&words, text, error) : OK;
    if (status == OK)
        status = take_words(&words, 0, found, error);
    words_destroy(&words);
    return status;
}

Status gather_options(int argc, char **argv, Words *found, Error *error) {
    TRY(take_variable("PETSC_OPTIONS", add_variable_text, found, error));
    TRY(take_variable("PETSC_OPTIONS_YAML", add_yaml, found, error));
    Words words = {0};
    Status status = words_add_arguments(&words, argc - 1, argv + 1, error);
    if (status == OK)
        status = take_words(&words, 0, found, error);
    words_destroy(&words);
    return status == OK ? drop_stale_values(found, error) : status;
}

Status gather_defaults(Words *found, Error *error) {
    return take_variable("ETDBEAM_DEFAULTS", add_variable_text, found, error);
}
