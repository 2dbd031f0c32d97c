/* One launch of the program. Its parts are in the files beside this one. All of these functions are
 * collective. */
#pragma once

#include "app/machine.h"
#include "options/config.h"
#include "output/checkpoint.h"
#include "output/history.h"
#include "output/identity.h"
#include "output/run_folder.h"
#include "output/snapshot.h"

typedef struct {
    double setup, steps, allreduce, poisson, markers, diagnostics, snapshots, checkpoints;
} PhaseSeconds;

typedef struct {
    Simulation *sim;
    Team *team;
    Config config;
    Machine machine;
    FolderLock lock;
    Identity identity;
    bool has_looked;  /* at the folder; on rank 0 */
    bool is_jobs_own; /* likewise: an earlier allocation of this job has had the run */

    bool weighted, has_columns, has_steps; /* the last two of a -beam_file */

    bool resumed;            /* the state came from a checkpoint */
    bool nothing_to_do;      /* ... of a finished run, or this is a dry run */
    bool unsaved;            /* no checkpoint holds the present state and settings */
    int64_t checkpoint_step; /* of the newest one known to be whole, or -1 */
    int64_t spare_step;      /* of the one before */
    Clock first;             /* where this launch began */
    time_t started;          /* when it entered the history, or 0; on rank 0 */
    double recorded_at;      /* when it last renewed its row there */
    bool snapshot_wanted;
    bool has_voted, votes_stop, votes_checkpoint; /* on the next step */

    int64_t growths_reported;
    double stop_at, checkpoint_at;           /* wall times */
    double snapshot_takes, checkpoint_takes; /* the longest so far, in seconds */

    double bytes_allowed;  /* for this rank's simulation */
    double bytes_to_write; /* for a dry run: all snapshots, and one checkpoint */
    PhaseSeconds seconds;
} Run;

/* Checks all input, gives the simulation its particles, and only then touches the folder. */
Status run_start(Run *run);

/* Local. Warns, or in a job is BAD_INPUT, if the launcher's tasks have not joined one MPI world. */
Status run_check_world(Run *run);

/* Local. A fault of the files or the folder is no bad input in the check of a job that waits. */
Status run_excuse_files(const Run *run, Status status);

/* Local, for rank 0. A job that has had a run in the folder resumes that, whatever its options say,
 * and refuses any other. The second marks the folder, and the job's memory, with the run. */
Status run_recognise(Run *run, bool holds_run);
Status run_keep_identity(Run *run);
void run_tell_of_resuming(const Run *run, bool holds_run);

/* For -remove. */
Status run_remove(Run *run);

/* Takes the settings, and the state if there is a checkpoint, from the run in the folder. */
Status run_resume(Run *run);

/* Passes the settings to the simulation, and checks them. */
Status run_apply_settings(Run *run);

/* Local. In a run in SI units, takes back what the simulation has derived from them. */
Status run_take_derived(Run *run);

/* Whether a -beam_file may yet supply some of the settings. */
static inline bool run_awaits_file(const Run *run) {
    return run->config.run.beam_file[0] && settings_are_physical(&run->config.sim);
}

static inline QuantityText run_when(const Run *run, double time) {
    return when_text(simulation_view(run->sim).units, time);
}

/* BAD_INPUT if the run plainly cannot fit in memory. A dry run is told what it would need. */
Status run_check_needs(Run *run);

/* Gives a new run its particles. */
Status run_make_beam(Run *run);

/* The built-in beam; for a dry run, a smaller one like it. */
Status run_sample_beam(Run *run);

void run_warn_of_idle_options(const Run *run);

/* Says what is about to run. */
Status run_announce(Run *run);

/* Local. Prints those that the simulation has left. */
void run_print_warnings(const Run *run);

/* Observes the simulation, writes its rows, and prints what it has to say. Rank 0 leaves in
 * `written` how its writing went, which the caller must share. */
Status run_write_rows(Run *run, Status *written);

/* Local, for rank 0. Drop the rows that this launch will write again; bring them to the disk. */
Status run_cut_rows(Run *run);
Status run_sync_rows(Run *run);

/* Local. The log's last word on how far to trust the run. */
void run_say_errors(const Run *run);

/* Steps to the end, or until told to stop, and writes the results on the way. */
Status run_to_end(Run *run);

/* Prints how long the run would take. */
Status run_estimate_time(Run *run);

/* Local, for rank 0. Enter this launch in the folder's history. */
Status run_record_start(Run *run);
void run_record_progress(Run *run);
void run_record_end(Run *run, Status status);

Status run_write_timing(Run *run, bool finished);

static inline Clock run_clock(const Run *run) {
    return simulation_view(run->sim).clock;
}

/* The time counts a step that has only begun. */
static inline Clock run_reached(const Run *run) {
    const View view = simulation_view(run->sim);
    return (Clock){view.clock.step, view.clock.time + view.time_done};
}

static inline SnapshotContent run_snapshot_content(const Run *run) {
    return (SnapshotContent){run->config.run.snapshot_stride, run->config.run.snapshot_periods};
}
