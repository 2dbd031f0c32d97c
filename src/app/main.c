#include "app/run.h"
#include "app/signals.h"
#include "files/log.h"
#include "options/database.h"
#include "options/help.h"

#include <stdio.h>
#include <stdlib.h>

static Status launch(Run *run, int argc, char **argv) {
    TRY(options_read(run->team, argc, argv, &run->config));
    if (run->config.run.query[0])
        return OK;
    if (run->config.run.help) {
        print_help(run->team);
        return OK;
    }
    if (run->config.run.version) {
        say(run->team, "etdbeam %s (build %s)", etdbeam_version(), build_id().text);
        return OK;
    }
    TRY(team_agree(run->team, stop_signals_install()
                                  ? OK
                                  : FAIL(&run->team->error, FAILED, "cannot handle signals")));
    if (run->config.run.remove && !run->config.run.dry_run)
        return run_remove(run);
    if (getenv("SLURM_JOB_ID") && !run->config.run.dry_run)
        stamp_lines();
    Status status = run_start(run);
    if (status == STOPPED)
        say(run->team, "Stopped before the run began; nothing was written");
    if (status == OK && !run->nothing_to_do)
        status = run_to_end(run);
    run_record_end(run, status);
    return status;
}

static Status report(const Team *team, Status status) {
    if (status == FAILED || status == BAD_INPUT)
        complain(team, "error", "%s", team->error.message);
    return status;
}

/* HDF5 uses no shared file pointers. Open MPI's "lockedfile" kind of them needs locks, and its
 * "individual" kind makes two files for each rank. */
static bool start_mpi(int *argc, char ***argv) {
    return setenv("OMPI_MCA_sharedfp", "^lockedfile,individual", 0) == 0 && h5_start() &&
           MPI_Init(argc, argv) == MPI_SUCCESS;
}

int main(int argc, char **argv) {
    static Run run;
    if (!stop_signals_install() || !start_mpi(&argc, &argv) ||
        etdbeam_create(MPI_COMM_WORLD, &run.sim) != ETDBEAM_OK) {
        (void)fputs("etdbeam: error: cannot start MPI, or out of memory\n", stderr);
        return FAILED;
    }
    run.team = simulation_team(run.sim);
    Status status = report(run.team, launch(&run, argc, argv));
    folder_unlock(&run.lock);
    /* The other ranks wait for this, so that rank 0 gets its message out first. */
    if (run.team->error.needs_abort && team_agree(run.team, status) != OK)
        return MPI_Abort(MPI_COMM_WORLD, FAILED) == MPI_SUCCESS ? status : FAILED;
    const Status finished = options_finish(&run.team->error);
    /* A launcher may answer the first rank's exit with a SIGTERM to the others. None exits before
     * all are in MPI_Finalize. */
    (void)stop_signals_install();
    if (status == OK && finished != OK)
        status = report(run.team, FAILED);
    etdbeam_destroy(run.sim);
    return MPI_Finalize() == MPI_SUCCESS ? status : FAILED;
}
