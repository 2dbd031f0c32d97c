#include "app/machine.h"

#include "base/text.h"
#include "files/files.h"

#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/sysinfo.h>

/* Infinite if the file is missing or says "max". */
static double limit_in(const char *path) {
    char line[64] = "";
    FILE *file = fopen(path, "re");
    if (!file)
        return INFINITY;
    const bool read = fgets(line, sizeof line, file) != NULL;
    (void)fclose(file);
    line[strcspn(line, "\n")] = '\0';
    double limit = 0;
    return read && parse_real(line, '.', &limit) ? limit : INFINITY;
}

/* SLURM sets a job's limit on a group above that of the process, so all ancestors count. */
static double lowest_limit(const char *root, char *group, const char *file) {
    double limit = INFINITY;
    for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
        *end = '\0';
        limit = fmin(limit, limit_in(path_in(path_in(root, group).text, file).text));
    }
    return limit;
}

static double control_group_limit(void) {
    double limit = INFINITY;
    FILE *groups = fopen("/proc/self/cgroup", "re");
    if (!groups)
        return limit;
    for (char line[PATH_SIZE]; fgets(line, sizeof line, groups);) {
        char *version_1 = strstr(line, ":memory:");
        if (after_prefix(line, "0::"))
            limit = fmin(limit, lowest_limit("/sys/fs/cgroup", line + strlen("0::"), "memory.max"));
        else if (version_1)
            limit =
                fmin(limit, lowest_limit("/sys/fs/cgroup/memory", version_1 + strlen(":memory:"),
                                         "memory.limit_in_bytes"));
    }
    (void)fclose(groups);
    return limit;
}

static double memory_limit(void) {
    struct sysinfo about;
    const double installed =
        sysinfo(&about) == 0 ? ((double)about.totalram + (double)about.totalswap) * about.mem_unit
                             : INFINITY;
    return fmin(installed, control_group_limit());
}

static double bytes_in_use(const char *kind) {
    const char *kilobytes = NULL;
    char line[256];
    FILE *status = fopen("/proc/self/status", "re");
    if (!status)
        return 0;
    while (!kilobytes && fgets(line, sizeof line, status))
        kilobytes = after_prefix(line, kind);
    (void)fclose(status);
    return kilobytes ? 1024 * strtod(kilobytes, NULL) : 0;
}

static double left_under_limit(unsigned resource, const char *kind) {
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return INFINITY;
    return fmax((double)limit.rlim_cur - bytes_in_use(kind), 0);
}

static Status survey_node(Team *team, MPI_Comm node, Machine *machine) {
    int rank_here = 0;
    cpu_set_t usable;
    if (sched_getaffinity(0, sizeof usable, &usable) != 0)
        memset(&usable, 0xff, sizeof usable); /* more processors than the set can hold */
    TRY(team_check_mpi(team, MPI_Comm_rank(node, &rank_here)));
    TRY(team_check_mpi(team, MPI_Comm_size(node, &machine->ranks_here)));
    TRY(team_check_mpi(
        team, MPI_Allreduce(MPI_IN_PLACE, &usable, sizeof usable, MPI_BYTE, MPI_BOR, node)));
    uint64_t counts[] = {rank_here == 0, machine->ranks_here > CPU_COUNT(&usable)};
    TRY(team_sum(team, counts, 2));
    machine->nodes = (int)counts[0];
    machine->oversubscribed = counts[1] > 0;
    machine->memory_here = memory_limit();
    machine->memory_left_to_rank =
        fmin(left_under_limit(RLIMIT_AS, "VmSize:"), left_under_limit(RLIMIT_DATA, "VmData:"));
    return OK;
}

Status machine_survey(Team *team, Machine *machine) {
    MPI_Comm node = MPI_COMM_NULL;
    TRY(team_check_mpi(
        team, MPI_Comm_split_type(team->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node)));
    TRY(survey_node(team, node, machine));
    return team_check_mpi(team, MPI_Comm_free(&node));
}

/* getrusage would not do: its peak starts at that of the process that launched this one. */
double machine_peak_bytes(void) {
    return bytes_in_use("VmHWM:");
}
