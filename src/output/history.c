#include "output/history.h"

#include "base/text.h"
#include "output/build_id.h"
#include "output/run_folder.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum { ROW_SIZE = 512 };
static const char HEADER[] =
    "started,job,token,ranks,version,build,first_step,last_step,first_time,"
    "last_time,seconds,outcome\n";
static const char RUNNING[] = "running\n";

static const char *as_cell(const char *value) {
    return strlen(value) < 100 && !strpbrk(value, ",\"\r\n") ? value : "";
}

/* With room for the header and a row more. The caller frees it. */
static Status read_history(const char *folder, char **text, Error *error) {
    const Path path = path_in(folder, HISTORY_FILE);
    TRY(read_text_file(path.text, sizeof HEADER + ROW_SIZE, text, error));
    if (**text == '\0')
        memcpy(*text, HEADER, sizeof HEADER);
    return OK;
}

Status history_has_job(const char *folder, const char *token, bool *has, Error *error) {
    char *text = NULL, cell[ROW_SIZE] = "";
    *has = *as_cell(token) != '\0';
    if (!*has)
        return OK;
    append(cell, sizeof cell, ",%s,", as_cell(token));
    const Status status = read_history(folder, &text, error);
    *has = status == OK && strstr(text, cell);
    free(text);
    return status;
}

static void append_row(char *text, const Launch *launch, const char *outcome) {
    char started[32] = "";
    struct tm local;
    if (localtime_r(&launch->started, &local))
        (void)strftime(started, sizeof started, "%FT%T%z", &local); /* it fits */
    append(text + strlen(text), ROW_SIZE, "%s,%s,%s,%d,%s,%s,%" PRId64 ",%" PRId64 ",%s,%s,%.1f,%s",
           started, as_cell(launch->job), as_cell(launch->token), launch->ranks, ETDBEAM_VERSION,
           build_id().text, launch->first.step, launch->last.step,
           real_text(launch->first.time).text, real_text(launch->last.time).text, launch->seconds,
           outcome);
}

/* Where the last row says that it is running, or NULL. */
static char *open_outcome(char *text) {
    char *outcome = strrchr(text, ',');
    return outcome && strcmp(outcome + 1, RUNNING) == 0 ? outcome + 1 : NULL;
}

static Status record(const char *folder, const Launch *launch, const char *outcome, bool is_new,
                     Error *error) {
    char *text = NULL;
    Status status = read_history(folder, &text, error);
    char *open = status == OK ? open_outcome(text) : NULL;
    if (open && is_new)
        memcpy(open, "killed\n", sizeof "killed\n");
    while (open && !is_new && open > text && open[-1] != '\n')
        *--open = '\0';
    if (status == OK) {
        append_row(text, launch, outcome);
        status = write_text_file(path_in(folder, HISTORY_FILE).text, text, error);
    }
    free(text);
    return status;
}

Status history_begin(const char *folder, const Launch *launch, Error *error) {
    return record(folder, launch, RUNNING, true, error);
}

Status history_renew(const char *folder, const Launch *launch, Error *error) {
    return record(folder, launch, RUNNING, false, error);
}

Status history_end(const char *folder, const Launch *launch, Status status, Error *error) {
    const char *outcome = status == OK        ? "finished\n"
                          : status == STOPPED ? "stopped\n"
                                              : "failed\n";
    return record(folder, launch, outcome, false, error);
}
