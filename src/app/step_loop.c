/* The loop over steps. */
#include "app/run.h"

#include "app/progress.h"
#include "app/signals.h"
#include "base/array.h"
#include "files/log.h"

#include <inttypes.h>
#include <math.h>

/* A slow disk, in bytes per second, until this one has been timed. */
static const double ASSUMED_WRITE_RATE = 100e6;

/* Stops early enough for a snapshot that has just begun, the checkpoint, and the exit. */
static void plan_stop(Run *run) {
    const double limit = run->config.run.wall_limit;
    const double checkpoint =
        run->checkpoint_takes > 0
            ? 2 * run->checkpoint_takes
            : (double)checkpoint_bytes(&run->config.sim, run->weighted) / ASSUMED_WRITE_RATE;
    const double margin = checkpoint + 2 * run->snapshot_takes + fmin(0.5 + limit / 20, 30);
    run->stop_at = limit > 0 ? limit - fmin(margin, limit / 2) : INFINITY;
}

static void plan_checkpoint(Run *run) {
    const RunSettings *settings = &run->config.run;
    const bool timed = settings->checkpoint && settings->checkpoint_minutes > 0;
    run->checkpoint_at = timed ? wall_seconds() + 60 * settings->checkpoint_minutes : INFINITY;
}

static bool must_stop(const Run *run) {
    return stop_signal_received() || wall_seconds() >= run->stop_at;
}

/* Asked at every field evaluation. A scheme that keeps its progress also pauses for a checkpoint.
 */
static bool wants_pause(void *context) {
    const Run *run = context;
    return must_stop(run) ||
           (scheme_at(run->config.sim.scheme)->resolves && wall_seconds() >= run->checkpoint_at);
}

/* Each rank has its own signals and its own clock, so they vote. A local failure rides along. */
static Status vote(Run *run, Status local) {
    uint64_t votes[] = {local != OK, must_stop(run), wall_seconds() >= run->checkpoint_at,
                        snapshot_signal_received()};
    TRY(team_sum(run->team, votes, LENGTH(votes)));
    run->has_voted = true;
    run->votes_stop = votes[1] > 0;
    run->votes_checkpoint = votes[2] > 0;
    run->snapshot_wanted |= votes[3] > 0;
    return votes[0] > 0 ? team_agree(run->team, local) : OK;
}

static Status write_snapshot(Run *run) {
    run->has_voted = false; /* it takes time */

    const double start = wall_seconds();
    const Path path = step_path(run->config.run.output_dir, SNAPSHOT_FOLDER, run_clock(run).step);
    TRY(snapshot_write(run->sim, path.text, run_snapshot_content(run)));
    run->seconds.snapshots += wall_seconds() - start;
    run->snapshot_takes = fmax(run->snapshot_takes, wall_seconds() - start);
    plan_stop(run);
    return OK;
}

/* The rows reach the disk before the checkpoint that counts on them, and an old checkpoint goes
 * only after the new one is whole. */
static Status write_checkpoint(Run *run) {
    const char *folder = run->config.run.output_dir;
    const int64_t step = run_clock(run).step;
    const double start = wall_seconds();
    Error *error = &run->team->error;
    run->has_voted = false;
    if (run->config.run.checkpoint && run->unsaved) {
        char settings[SETTINGS_TEXT_SIZE];
        config_text(&run->config, settings);
        TRY(ON_ROOT(run->team, run_sync_rows(run)));
        TRY(checkpoint_write(run->sim, settings, run->identity.run,
                             step_path(folder, CHECKPOINT_FOLDER, step).text));
        if (step != run->checkpoint_step)
            run->spare_step = run->checkpoint_step;
        run->checkpoint_step = step;
        run->unsaved = false;
        TRY(ON_ROOT(run->team,
                    remove_steps(folder, CHECKPOINT_FOLDER, step, run->spare_step, error)));
        run->seconds.checkpoints += wall_seconds() - start;
        run->checkpoint_takes = fmax(run->checkpoint_takes, wall_seconds() - start);
    }
    plan_stop(run);
    plan_checkpoint(run);
    return OK;
}

static bool is_finished(const Run *run) {
    return time_reached(run_clock(run).time, run->config.run.t_end);
}

static bool is_multiple(int64_t step, int64_t every) {
    return every > 0 && step % every == 0;
}

static Status record_step(Run *run) {
    const int64_t step = run_clock(run).step;
    Status written = OK;
    TRY(run_write_rows(run, &written));
    TRY(vote(run, written));
    const int64_t every = run->config.run.snapshot_every;
    if (!is_finished(run) && every >= 0 && (step == 0 || is_multiple(step, every)))
        TRY(write_snapshot(run));
    if (!is_finished(run) && step > 0 && is_multiple(step, run->config.run.checkpoint_every))
        TRY(write_checkpoint(run));
    return OK;
}

static Status timed_advance(Run *run, double time) {
    const View before = simulation_view(run->sim);
    const double start = wall_seconds(), reducing = run->team->reduction_seconds;
    const Status status = simulation_step(run->sim, time);
    const View after = simulation_view(run->sim);
    run->seconds.steps += wall_seconds() - start - (after.shadow_seconds - before.shadow_seconds);
    run->seconds.allreduce += run->team->reduction_seconds - reducing;
    run->seconds.poisson += after.solve_seconds - before.solve_seconds;
    run->seconds.markers += after.marker_seconds - before.marker_seconds;
    run->unsaved |= status == OK || after.time_done > 0 || after.errors;
    return status;
}

/* A snapshot is of a step's end, so the wish waits for one. */
static Status write_wanted_snapshot(Run *run) {
    if (!run->snapshot_wanted || simulation_view(run->sim).time_done > 0)
        return OK;
    const Path folder = path_in(run->config.run.output_dir, SNAPSHOT_FOLDER);
    run->snapshot_wanted = false;
    TRY(ON_ROOT(run->team, make_folder(folder.text, &run->team->error)));
    TRY(write_snapshot(run));
    say(run->team, "Wrote a snapshot of step %" PRId64 ", as asked", run_clock(run).step);
    return OK;
}

static Status take_steps(Run *run) {
    const double dt = run->config.sim.dt;
    Progress progress = progress_start(run->team, &run->config, run_clock(run));
    while (!is_finished(run)) {
        if (!run->has_voted)
            TRY(vote(run, OK));
        run->has_voted = false;
        if (run->votes_stop)
            return STOPPED;
        TRY(write_wanted_snapshot(run));
        const Clock next = clock_next(run_clock(run), dt, run->config.run.t_end);
        /* A later -t_end goes on from before a shortened step, as an unbroken run would. */
        if (run->votes_checkpoint || clock_is_off_grid(next, dt))
            TRY(write_checkpoint(run));
        const Status status = timed_advance(run, next.time);
        if (status == STOPPED)
            continue;
        TRY(status);
        TRY(record_step(run));
        run_record_progress(run);
        progress_update(&progress, simulation_view(run->sim));
    }
    return OK;
}

static void summarise(const Run *run, bool finished) {
    const Clock clock = run_clock(run);
    const RunSettings *settings = &run->config.run;
    say(run->team, "%s %s at step %" PRId64 " after %s and %" PRId64 " field evaluations",
        finished ? "Reached" : "Stopped early: reached", run_when(run, clock.time).text, clock.step,
        duration_text(wall_seconds()).text, simulation_view(run->sim).evaluations);
    run_say_errors(run);
    say(run->team, "Results are in %s: " DIAGNOSTICS_FILE ", %s%s%s" OPTIONS_FILE ", " TIMING_FILE,
        settings->output_dir, simulation_view(run->sim).errors ? ERRORS_FILE ", " : "",
        settings->snapshot_every >= 0 ? SNAPSHOT_FOLDER "/, " : "",
        settings->checkpoint ? CHECKPOINT_FOLDER "/, " : "");
    if (finished)
        return;
    if (settings->checkpoint)
        say(run->team, "To go on, run again with -resume -output_dir '%s'", settings->output_dir);
    else
        complain(run->team, "warning", "-checkpoint is false, so this launch cannot be resumed");
    if (run_reached(run).time == run->first.time)
        complain(run->team, "warning",
                 "no step ended in this launch; it may need more time or ranks");
}

/* A new end is saved before anything else changes. Otherwise a failure on the way would leave a
 * checkpoint that calls the run finished, beside rows and timings that say something else. */
static Status begin_output(Run *run) {
    const Path timing = path_in(run->config.run.output_dir, TIMING_FILE);
    if (run->resumed && !is_finished(run))
        TRY(write_checkpoint(run));
    TRY(ON_ROOT(run->team, remove_file(timing.text, &run->team->error)));
    TRY(ON_ROOT(run->team, run_cut_rows(run)));
    return run->resumed ? OK : record_step(run);
}

Status run_to_end(Run *run) {
    run->seconds.setup = wall_seconds();
    run->team->wants_stop = wants_pause;
    run->team->stop_context = run;
    plan_stop(run);
    plan_checkpoint(run);
    TRY(begin_output(run));
    const Status status = take_steps(run);
    if (status != OK && status != STOPPED)
        return status;
    /* The last snapshot comes first: a checkpoint at the end says that nothing is left to do. */
    if (status == OK && run->config.run.snapshot_every >= 0)
        TRY(write_snapshot(run));
    TRY(write_checkpoint(run));
    TRY(run_write_timing(run, status == OK));
    summarise(run, status == OK);
    return status;
}
