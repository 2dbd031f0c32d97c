/* The public calls on the handle itself: its life, its messages, and the wish to stop. */
#include "api/handle.h"

#include <stdlib.h>

_Static_assert((int)OK == ETDBEAM_OK && (int)FAILED == ETDBEAM_FAILED &&
                   (int)BAD_INPUT == ETDBEAM_BAD_INPUT && (int)STOPPED == ETDBEAM_STOPPED,
               "statuses pass through unchanged");

const char *etdbeam_version(void) {
    return ETDBEAM_VERSION;
}

int etdbeam_create(MPI_Comm comm, etdbeam **sim) {
    if (sim)
        *sim = NULL;
    if (!sim || !mpi_is_active() || comm == MPI_COMM_NULL)
        return BAD_INPUT;
    Team team;
    TRY(team_create(&team, comm));
    etdbeam *created = calloc(1, sizeof *created);
    Status status = team_agree(&team, created ? OK : FAILED);
    if (status != OK) {
        team_destroy(&team);
        free(created);
        return status;
    }
    status = trust_create(&created->trust, team);
    created->given = simulation_of(created)->given;
    if (status == OK)
        *sim = created;
    else
        etdbeam_destroy(created);
    return status;
}

int etdbeam_create_from_handle(const MPI_Fint *comm, etdbeam **sim) {
    return etdbeam_create(comm && mpi_is_active() ? MPI_Comm_f2c(*comm) : MPI_COMM_WORLD, sim);
}

void etdbeam_destroy(etdbeam *sim) {
    if (sim)
        trust_destroy(&sim->trust);
    free(sim);
}

const char *etdbeam_message(const etdbeam *sim) {
    return sim ? sim->trust.sim.team.error.message
               : "there is no simulation: etdbeam_create needs MPI_Init, a communicator and memory";
}

int etdbeam_share_error(etdbeam *sim, const char *message) {
    TRY(require_handle(sim));
    return team_agree(team_of(sim), require(sim, message == NULL, message));
}

const char *etdbeam_next_warning(etdbeam *sim) {
    return sim ? trust_next_warning(&sim->trust) : NULL;
}

Status require_handle(etdbeam *handle) {
    if (!handle)
        return BAD_INPUT;
    return mpi_is_active() ? OK
                           : FAIL(&team_of(handle)->error, BAD_INPUT, "MPI has been finalized");
}

Status require(etdbeam *handle, bool condition, const char *message) {
    TRY(require_handle(handle));
    return condition ? OK : FAIL(&team_of(handle)->error, BAD_INPUT, "%s", message);
}

Status require_particles(etdbeam *handle) {
    TRY(require_handle(handle));
    return require(
        handle, simulation_of(handle)->running,
        "there are no particles; call etdbeam_set_particles or etdbeam_sample_particles");
}

Status require_planes(etdbeam *handle, int planes) {
    TRY(require_handle(handle));
    return require(handle, settings_geometry(&handle->given)->planes == planes,
                   planes == 1 ? "the geometry is round, so call etdbeam_set_round_particles"
                               : "the geometry is line; for a round beam, set it to round first");
}

static bool asks_to_stop(void *context) {
    etdbeam *handle = context;
    const double now = MPI_Wtime();
    if (!handle->stop.answer && now >= handle->stop.asked_at + 0.02) {
        handle->stop.answer = handle->stop.function(handle->stop.context) != 0;
        handle->stop.asked_at = now;
    }
    return handle->stop.answer;
}

void renew_stop(etdbeam *handle) {
    handle->stop.answer = team_of(handle)->stopping = false;
    handle->stop.asked_at = -INFINITY;
}

int etdbeam_set_stop(etdbeam *sim, int (*function)(void *context), void *context) {
    TRY(require_handle(sim));
    sim->stop.function = function;
    sim->stop.context = context;
    team_of(sim)->wants_stop = function ? asks_to_stop : NULL;
    team_of(sim)->stop_context = sim;
    return OK;
}
