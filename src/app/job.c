/* A launch within a job of the scripts in jobs/. They tell of it in the environment:
 *
 *     ETDBEAM_JOB_TOKEN       the job's name in launches.csv
 *     ETDBEAM_JOB_MEMORY      a file in which it remembers the run that it has in this folder
 *     ETDBEAM_JOB_ALLOCATION  "first", "later", or "forgotten" if it has lost that file
 *     ETDBEAM_JOB_SET         the study or sweep to which the run belongs
 *     ETDBEAM_JOB_TASKS       how many the launcher was asked for
 *     ETDBEAM_JOB_WAITS       "true" in the check of a job whose files may yet change
 */
#include "app/run.h"
#include "base/text.h"
#include "files/log.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char *variable(const char *name) {
    return getenv(name) ? getenv(name) : "";
}

/* mpirun starts its own helpers through srun, so its word counts first. */
Status run_check_world(Run *run) {
    static const char *const counts[] = {"ETDBEAM_JOB_TASKS", "OMPI_COMM_WORLD_SIZE", "PMI_SIZE",
                                         "SLURM_STEP_NUM_TASKS"};
    int64_t tasks = 0;
    int source = 0;
    while (source < LENGTH(counts) && !parse_integer(variable(counts[source]), &tasks))
        source++;
    if (tasks <= run->team->size)
        return OK;
    error_set(&run->team->error,
              "%" PRId64
              " tasks were started, but this MPI world has %d, so each would make the whole "
              "run; start them with the mpirun of this MPI, or with an srun --mpi= that it knows "
              "(srun --mpi=list)%s",
              tasks, run->team->size, source == 0 ? "; ETDBEAM_LAUNCHER in site.sh chooses" : "");
    if (source == 0)
        return BAD_INPUT;
    complain(run->team, "warning", "%s", run->team->error.message);
    return OK;
}

Status run_excuse_files(const Run *run, Status status) {
    const bool waits = run->config.run.check && strcmp(variable("ETDBEAM_JOB_WAITS"), "true") == 0;
    return waits && status == BAD_INPUT ? FAILED : status;
}

Status run_recognise(Run *run, bool holds_run) {
    RunSettings *settings = &run->config.run;
    const char *folder = settings->output_dir, *allocation = variable("ETDBEAM_JOB_ALLOCATION");
    Error *error = &run->team->error;
    Identity remembered;
    TRY(identity_read(path_in(folder, IDENTITY_FILE).text, &run->identity, error));
    TRY(identity_read(variable("ETDBEAM_JOB_MEMORY"), &remembered, error));
    if (remembered.run[0] && strcmp(remembered.run, run->identity.run) != 0)
        return FAIL(error, BAD_INPUT,
                    "this job had the run %s in %s, which now holds %s; the job leaves it alone. "
                    "Submit a new one",
                    remembered.run, folder, holds_run ? "another run" : "no run");
    run->is_jobs_own = remembered.run[0];
    if (!run->is_jobs_own && strcmp(allocation, "first") != 0)
        TRY(history_has_this_job(folder, &run->is_jobs_own, error));
    if (holds_run && !run->is_jobs_own && strcmp(allocation, "forgotten") == 0)
        return FAIL(
            error, BAD_INPUT,
            "%s holds another run than this job's, and the job's record of what it has done "
            "is gone, so it leaves that alone. Submit a new one",
            folder);
    settings->resume |= run->is_jobs_own;
    settings->overwrite &= !run->is_jobs_own;
    return OK;
}

Status run_keep_identity(Run *run) {
    const char *memory = variable("ETDBEAM_JOB_MEMORY"), *set = variable("ETDBEAM_JOB_SET");
    Identity *identity = &run->identity;
    Error *error = &run->team->error;
    if (!run->config.run.resume || !identity->run[0]) {
        *identity = (Identity){"", ""};
        append(identity->set, sizeof identity->set, "%s", set);
        TRY(identity_draw(identity, error));
    }
    TRY(identity_write(path_in(run->config.run.output_dir, IDENTITY_FILE).text, identity, error));
    return *memory ? identity_write(memory, identity, error) : OK;
}

void run_tell_of_resuming(const Run *run, bool holds_run) {
    const RunSettings *settings = &run->config.run;
    const Settings *s = &run->config.sim;
    if (!holds_run && settings->resume && run->config.given[config_find("resume")])
        complain(run->team, "warning",
                 "-resume finds no run in %s, so a new one starts there; check the -output_dir",
                 settings->output_dir);
    if (holds_run && settings->resume && !run->is_jobs_own && *variable("ETDBEAM_JOB_TOKEN"))
        say(run->team,
            "This job goes on with a run that it did not start: that in %s, at %s of %g, with "
            "-geometry %s -scheme %s -particles %" PRId64
            " -eps %g -dt %g, and the rest of its " OPTIONS_FILE,
            settings->output_dir, run_when(run, run_reached(run).time).text,
            units_distance(simulation_view(run->sim).units, settings->t_end),
            settings_geometry(s)->name, scheme_choice(s->scheme), s->particles, s->eps, s->dt);
}
