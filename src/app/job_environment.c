#include "app/job_environment.h"

#include "base/text.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

static const char *variable(const char *name) {
    return getenv(name) ? getenv(name) : "";
}

static Allocation allocation_called(const char *name) {
    if (strcmp(name, "first") == 0)
        return FIRST_ALLOCATION;
    return strcmp(name, "forgotten") == 0 ? FORGOTTEN_ALLOCATION : LATER_ALLOCATION;
}

void job_from_environment(Job *job) {
    *job = (Job){.allocation = allocation_called(variable("ETDBEAM_JOB_ALLOCATION")),
                 .waits = strcmp(variable("ETDBEAM_JOB_WAITS"), "true") == 0};
    append(job->id, sizeof job->id, "%s", variable("SLURM_JOB_ID"));
    append(job->token, sizeof job->token, "%s", variable("ETDBEAM_JOB_TOKEN"));
    append(job->set, sizeof job->set, "%s", variable("ETDBEAM_JOB_SET"));
    append(job->replaces, sizeof job->replaces, "%s", variable("ETDBEAM_JOB_REPLACES"));
    append(job->memory, sizeof job->memory, "%s", variable("ETDBEAM_JOB_MEMORY"));
}

/* mpirun starts its own helpers through srun, so its word counts first. */
Status check_world(Run *run) {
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
    run_warn(run, "%s", run->team->error.message);
    return OK;
}
