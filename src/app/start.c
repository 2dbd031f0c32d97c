/* From checked settings to a simulation with particles and a folder that is ready for its output.
 */
#include "app/run.h"
#include "app/signals.h"
#include "base/text.h"
#include "files/log.h"
#include "input/beam_file.h"

#include <inttypes.h>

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

static Status load_beam_file(Run *run) {
    Config *config = &run->config;
    BeamFile file = {config->run.beam_file, config->run.beam_species, config->run.beam_iteration,
                     .particles = 0};
    TRY(beam_file_survey(&file, run->team));
    const bool overruled =
        config->given[config_find("particles")] && config->sim.particles != file.particles;
    run->sim->settings.particles = config->sim.particles = file.particles;
    run->weighted = file.weighted;
    TRY(run_check_needs(run));
    if (!config->run.dry_run)
        TRY(beam_file_load(&file, run->sim));
    say(run->team, "# %s: %" PRId64 " particles; %s", file.path, file.particles, file.layout);
    if (file.starts_with_labels)
        complain(run->team, "warning",
                 "the first row of %s counts as a particle; if it only numbers the columns, write "
                 "their names there",
                 file.path);
    if (overruled)
        complain(run->team, "warning", "-particles is ignored: the -beam_file sets the count");
    if (file.weighted && config->given[config_find("beam_charge")] && config->sim.beam_charge != 1)
        complain(run->team, "warning", "-beam_charge is ignored: the -beam_file has weights");
    return OK;
}

static Status make_beam(Run *run) {
    TRY(run_apply_settings(run));
    if (run->config.run.beam_file[0])
        return load_beam_file(run);
    const BeamShape shape = simulation_beam_shape(run->sim);
    TRY(distribution_check(&shape, &run->team->error));
    run->weighted = shape.tracers > 0;
    TRY(run_check_needs(run));
    return run->config.run.dry_run ? OK : etdbeam_sample_particles(run->sim);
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
    config_text(&run->config, text);
    TRY(claim_folder(run));
    TRY(remove_partial_files(folder, error));
    if (settings->overwrite)
        TRY(remove_run(folder, error));
    TRY(run_record_start(run));
    TRY(write_text_file(path_in(folder, OPTIONS_FILE).text, text, error));
    if (settings->snapshot_every >= 0)
        TRY(make_folder(path_in(folder, SNAPSHOT_FOLDER).text, error));
    if (settings->checkpoint)
        TRY(make_folder(path_in(folder, CHECKPOINT_FOLDER).text, error));
    return OK;
}

/* Whatever its options say, a job that has been requeued goes on with the run that it began. */
static Status resume_own_run(Run *run) {
    RunSettings *settings = &run->config.run;
    bool is_own = false;
    TRY(ON_ROOT(run->team, history_has_this_job(settings->output_dir, &is_own, &run->team->error)));
    TRY(team_broadcast(run->team, &is_own, sizeof is_own));
    settings->resume |= is_own;
    settings->overwrite &= !is_own;
    return OK;
}

static bool gives_up_starting(void *context) {
    const double limit = ((const Run *)context)->config.run.wall_limit;
    return stop_signal_received() || (limit > 0 && wall_seconds() > limit);
}

Status run_start(Run *run) {
    bool holds_run = false;
    run->checkpoint_step = run->spare_step = -1;
    run->unsaved = true;
    run->nothing_to_do = run->config.run.dry_run;
    TRY(config_check(&run->config, &run->team->error));
    run->team->wants_stop = gives_up_starting;
    run->team->stop_context = run;
    TRY(resume_own_run(run));
    TRY(machine_survey(run->team, &run->machine));
    TRY(ON_ROOT(run->team, inspect_folder(run, &holds_run)));
    TRY(team_broadcast(run->team, &holds_run, sizeof holds_run));
    if (holds_run && run->config.run.resume)
        TRY(run_resume(run));
    if (!run->resumed)
        TRY(make_beam(run));
    run_review_settings(run);
    if (run->nothing_to_do)
        return run->config.run.dry_run && !run->config.run.check ? run_estimate_time(run) : OK;
    run->first =
        (Clock){run->sim->clock.step, run->sim->clock.time + simulation_time_done(run->sim)};
    TRY(ON_ROOT(run->team, prepare_folder(run)));
    return run_announce(run);
}
