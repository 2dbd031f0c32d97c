/* From checked settings to a simulation with particles and a folder that is ready for its output.
 */
#include "app/run.h"
#include "app/signals.h"
#include "base/text.h"
#include "files/log.h"

#include <math.h>
#include <string.h>
#include <unistd.h>

/* Locks the folder if it exists, and refuses to harm a run in it. */
static Status inspect_folder(Run *run, bool *holds_run) {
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
    TRY(inspect_folder(run, &holds_run));
    if (holds_run && !was_locked && run->config.run.resume)
        return FAIL(&run->team->error, BAD_INPUT,
                    "another process has just written to %s; run again", folder);
    if (run->lock.unsupported)
        complain(run->team, "warning",
                 "%s is on a file system without locks, so start no second run there", folder);
    return OK;
}

static Status prepare_folder(Run *run) {
    const RunSettings *settings = &run->config.run;
    const char *folder = settings->output_dir;
    Error *error = &run->team->error;
    char text[SETTINGS_TEXT_SIZE];
    Config recorded = run->config;
    if (!recorded.given[config_find("wall_limit")]) /* a job's time is nothing to repeat */
        recorded.run.wall_limit = 0;
    config_text(&recorded, text);
    TRY(claim_folder(run));
    TRY(remove_partial_files(folder, error));
    if (settings->overwrite)
        TRY(remove_run(folder, error));
    TRY(run_record_start(run));
    TRY(run_keep_identity(run));
    TRY(write_text_file(path_in(folder, OPTIONS_FILE).text, text, error));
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

/* Rank 0 alone knows whether the job has turned -overwrite into -resume. */
static Status look_at_folder(Run *run, bool *holds_run) {
    TRY(ON_ROOT(run->team, inspect_folder(run, holds_run)));
    TRY(team_broadcast(run->team, &run->config.run, sizeof run->config.run));
    TRY(team_broadcast(run->team, holds_run, sizeof *holds_run));
    return *holds_run && run->config.run.resume ? run_resume(run) : OK;
}

static bool gives_up_starting(void *context) {
    const RunSettings *settings = &((const Run *)context)->config.run;
    const double limit = settings->dry_run ? 0 : settings->wall_limit;
    return stop_signal_received() || (limit > 0 && wall_seconds() > limit);
}

/* Only a warning, as a login node may see the file system otherwise than the job does. */
static void warn_unless_writable(const Run *run) {
    Path place = path_in("", run->config.run.output_dir);
    while (!path_exists(place.text) && strcmp(place.text, ".") != 0)
        place = folder_of(place.text);
    if (path_exists(place.text) && access(place.text, W_OK | X_OK) != 0)
        complain(run->team, "warning",
                 "the run could not write its -output_dir, as %s is not writable here", place.text);
}

static Status review_beam(Run *run) {
    char text[MESSAGE_SIZE] = "";
    TRY(simulation_review(run->sim, !run->resumed));
    const View view = simulation_view(run->sim);
    const double eps = view.settings->eps, t_end = run->config.run.t_end;
    if (view.units->is_physical) {
        units_describe(view.units, view.settings, text);
        say(run->team, "# %s\n# %.6g tours to %s, which is t = %.6g", text,
            t_end / (2 * M_PI * eps), run_when(run, t_end).text, t_end);
    } else if (view.geometry->describe) {
        view.geometry->describe(view.moments, eps * view.own_charge, text);
        say(run->team, "# %s, %.6g tours to t = %g", text, t_end / (2 * M_PI * eps), t_end);
    }
    run_print_warnings(run);
    return OK;
}

/* A checkpoint is not read for it, so the built-in beam then stands in. */
static Status finish_dry_run(Run *run) {
    warn_unless_writable(run);
    if (!run->resumed) {
        TRY(review_beam(run));
        TRY(simulation_observe(run->sim));
        run_print_warnings(run);
    }
    return run->config.run.check ? OK : run_estimate_time(run);
}

Status run_start(Run *run) {
    bool holds_run = false;
    run->checkpoint_step = run->spare_step = -1;
    run->unsaved = true;
    run->nothing_to_do = run->config.run.dry_run;
    TRY(config_check(&run->config, &run->team->error));
    run->team->wants_stop = gives_up_starting;
    run->team->stop_context = run;
    TRY(team_agree(run->team, run_check_world(run)));
    if (!run->config.run.resume && run->config.run.check &&
        !run_awaits_file(run)) /* before any excuse */
        TRY(run_apply_settings(run));
    TRY(machine_survey(run->team, &run->machine));
    TRY(run_excuse_files(run, look_at_folder(run, &holds_run)));
    if (!run->resumed)
        TRY(run_make_beam(run));
    run_tell_of_resuming(run, holds_run);
    run_warn_of_idle_options(run);
    if (run->nothing_to_do)
        return run->config.run.dry_run ? finish_dry_run(run) : OK;
    run->first = run_reached(run);
    TRY(ON_ROOT(run->team, prepare_folder(run)));
    TRY(team_broadcast(run->team, &run->identity, sizeof run->identity));
    TRY(run_announce(run));
    return review_beam(run);
}
