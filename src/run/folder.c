#include "run/folder.h"

#include "base/text.h"
#include "run/job.h"
#include "run/launch_record.h"
#include "run/own_channel.h"

#include <string.h>
#include <unistd.h>

Status run_inspect_folder(Run *run, bool *holds_run) {
    const RunSettings *settings = &run->config.run;
    const char *folder = settings->output_dir;
    Error *error = &run->team->error;
    if (path_exists(folder) && !path_exists(path_in(folder, "").text))
        return FAIL(error, BAD_INPUT, "-output_dir %s is a file; give a folder", folder);
    if (path_exists(folder) && !settings->dry_run)
        TRY(folder_lock(folder, &run->lock, error));
    TRY(folder_holds_run(folder, holds_run, error));
    if (!run->has_looked)
        TRY(run_recognise(run, *holds_run));
    run->has_looked = true;
    if (*holds_run && !settings->resume && !settings->overwrite)
        return FAIL(error, BAD_INPUT,
                    "%s holds a run already; give -resume to go on with it, -overwrite to replace "
                    "it, or another -output_dir",
                    folder);
    if (*holds_run && settings->overwrite)
        TRY(run_check_replaced(run));
    const Path snapshots = absolute_path(path_in(folder, SNAPSHOT_FOLDER).text);
    if (settings->overwrite &&
        after_prefix(settings->beam_file, path_in(snapshots.text, "step_").text))
        return FAIL(error, BAD_INPUT,
                    "-overwrite would remove the -beam_file %s; copy it elsewhere first",
                    settings->beam_file);
    return OK;
}

/* Another process may have come and gone while this one made its beam. */
static Status claim_folder(Run *run) {
    const char *folder = run->config.run.output_dir;
    const bool was_locked = run->lock.taken;
    bool holds_run = false;
    TRY(make_folder(folder, &run->team->error));
    TRY(run_inspect_folder(run, &holds_run));
    if (holds_run && !was_locked && run->config.run.resume)
        return FAIL(&run->team->error, BAD_INPUT,
                    "another process has just written to %s; run again", folder);
    if (run->lock.unsupported)
        run_warn(run, "%s is on a file system without locks, so start no second run there", folder);
    return OK;
}

Status run_write_options(const Run *run) {
    char text[SETTINGS_TEXT_SIZE];
    Config recorded = run_recorded_config(run);
    if (!config_has(&recorded, "wall_limit")) /* a job's time is nothing to repeat */
        recorded.run.wall_limit = 0;
    config_text(&recorded, text);
    return write_text_file(path_in(recorded.run.output_dir, OPTIONS_FILE).text, text,
                           &run->team->error);
}

Status run_prepare_folder(Run *run) {
    const RunSettings *settings = &run->config.run;
    const char *folder = settings->output_dir;
    Error *error = &run->team->error;
    TRY(claim_folder(run));
    TRY(remove_partial_files(folder, error));
    if (settings->overwrite)
        TRY(remove_run(folder, error));
    TRY(run_record_start(run));
    TRY(run_keep_identity(run));
    TRY(run_keep_channel(run));
    TRY(run_write_options(run));
    if (settings->snapshot_every >= 0)
        TRY(make_folder(path_in(folder, SNAPSHOT_FOLDER).text, error));
    if (settings->checkpoint)
        TRY(make_folder(path_in(folder, CHECKPOINT_FOLDER).text, error));
    return OK;
}

static Status remove_if_free(Run *run) {
    const char *folder = run->config.run.output_dir;
    if (!path_exists(folder))
        return OK;
    TRY(folder_lock(folder, &run->lock, &run->team->error));
    return remove_run(folder, &run->team->error);
}

Status run_remove(Run *run) {
    return ON_ROOT(run->team, remove_if_free(run));
}

/* Only a warning, as a login node may see the file system otherwise than the job does. */
void run_warn_unless_writable(const Run *run) {
    Path place = path_in("", run->config.run.output_dir);
    while (!path_exists(place.text) && strcmp(place.text, ".") != 0)
        place = folder_of(place.text);
    if (path_exists(place.text) && access(place.text, W_OK | X_OK) != 0)
        run_warn(run, "the run could not write its -output_dir, as %s is not writable here",
                 place.text);
}
