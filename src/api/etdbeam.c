/* The public calls: they check their arguments and hand on to the simulation. */
#include "api/inside.h"
#include "base/text.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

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
    Simulation *created = calloc(2, sizeof *created); /* the second is its shadow */
    const Status status = team_agree(
        &team,
        created ? option_set_defaults(settings_options, &created->settings, &team.error) : FAILED);
    if (status != OK) {
        team_destroy(&team);
        free(created);
        return status;
    }
    created->team = team;
    created->shadow.sim = created + 1;
    const Status configured = simulation_configure(created, &created->settings);
    if (configured == OK)
        *sim = created;
    else
        etdbeam_destroy(created);
    return configured;
}

void etdbeam_destroy(etdbeam *sim) {
    if (!sim)
        return;
    simulation_drop_beam(sim);
    team_destroy(&sim->team);
    free(sim);
}

const char *etdbeam_message(const etdbeam *sim) {
    return sim ? sim->team.error.message
               : "there is no simulation: etdbeam_create needs MPI_Init, a communicator and memory";
}

Status require(Simulation *sim, bool condition, const char *message) {
    if (!sim)
        return BAD_INPUT;
    if (!mpi_is_active())
        return FAIL(&sim->team.error, BAD_INPUT, "MPI has been finalized");
    return condition ? OK : FAIL(&sim->team.error, BAD_INPUT, "%s", message);
}

static Status require_no_particles(Simulation *sim) {
    return require(sim, sim && !sim->running, "set the options and the field before the particles");
}

Status require_particles(Simulation *sim) {
    return require(
        sim, sim && sim->running,
        "there are no particles; call etdbeam_set_particles or etdbeam_sample_particles");
}

/* Before the settings are changed, or serve another beam. */
static void restore_emittance(Simulation *sim) {
    if (sim->given_emittance > 0)
        sim->settings.normalized_emittance = sim->given_emittance;
    sim->given_emittance = 0;
}

int etdbeam_set_option(etdbeam *sim, const char *name, const char *value) {
    TRY(require_no_particles(sim));
    TRY(require(sim, name != NULL, "the option's name is NULL"));
    const Option *option = option_find(settings_options, name + (*name == '-'));
    if (!option)
        return FAIL(&sim->team.error, BAD_INPUT, "unknown option '%s'; did you mean %s?", name,
                    option_nearest(settings_options, name, NULL)->name);
    restore_emittance(sim);
    TRY(option_parse(option, value && (*value || option->type == VALUE_TEXT) ? value : NULL,
                     &sim->settings, &sim->team.error));
    sim->settings.named |= UINT64_C(1) << (option - settings_options);
    if (!settings_name(&sim->settings, "scheme")) {
        sim->settings.scheme = 0;
        settings_choose_scheme(&sim->settings);
    }
    return OK;
}

int etdbeam_set_number(etdbeam *sim, const char *name, double value) {
    return etdbeam_set_option(sim, name, real_text(value).text);
}

int etdbeam_set_field(etdbeam *sim, etdbeam_field function, void *context, unsigned promises) {
    TRY(require_no_particles(sim));
    TRY(require(sim, function != NULL, "the field function is NULL"));
    TRY(require(sim, promises <= (ETDBEAM_FIELD_STEADY | ETDBEAM_FIELD_ODD),
                "unknown promise about the field"));
    sim->callers_field = (FieldType){
        .name = "caller's",
        .force = {.kind = FORCE_FUNCTION, .function = function, .context = context},
        .steady = promises & ETDBEAM_FIELD_STEADY,
        .odd = promises & ETDBEAM_FIELD_ODD,
    };
    return OK;
}

static void copy_values(double *to, const double *from, int64_t count) {
    if (to && from && count > 0)
        memcpy(to, from, (size_t)count * sizeof *to);
}

static Status require_planes(Simulation *sim, int planes) {
    return require(sim, sim && settings_geometry(&sim->settings)->planes == planes,
                   planes == 1 ? "the geometry is round, so call etdbeam_set_round_particles"
                               : "the geometry is line; for a round beam, set it to round first");
}

static Status copy_in(Beam *beam, const double *const z[COORDINATES_MAX], const double *w,
                      Error *error) {
    for (int64_t i = 0; i < beam_count(beam); i++) {
        Particle particle = {.w = w ? w[i] : 0};
        for (int k = 0; k < COORDINATES_MAX; k++)
            particle.z[k] = z[k] ? z[k][i] : 0;
        TRY(particle_check(&particle, beam->first + i, "etdbeam_set_particles", error));
        beam_set(beam, i, &particle);
    }
    return OK;
}

static Status review_new_beam(Simulation *sim) {
    simulation_review_settings(sim);
    TRY(simulation_review(sim, true));
    return simulation_observe(sim);
}

static Status set_particles(Simulation *sim, int planes, int64_t count,
                            const double *const z[COORDINATES_MAX], const double *w) {
    TRY(require(sim, true, ""));
    sim->running = false;
    uint64_t weighted = w != NULL;
    TRY(team_sum(&sim->team, &weighted, 1));
    const bool usable = count == 0 || (count > 0 && z[0] && z[1] && z[2 * planes - 2] &&
                                       z[2 * planes - 1] && (w || !weighted));
    Beam *beam = NULL;
    TRY(team_agree(&sim->team, require_planes(sim, planes)));
    TRY(team_agree(&sim->team, require(sim, usable,
                                       "particles need a count >= 0, r and v, and w on all ranks "
                                       "or on none")));
    restore_emittance(sim);
    TRY(simulation_new_beam(sim, count, weighted, &beam));
    TRY(team_agree(&sim->team, copy_in(beam, z, w, &sim->team.error)));
    TRY(simulation_start(sim));
    return review_new_beam(sim);
}

int etdbeam_set_particles(etdbeam *sim, int64_t count, const double *r, const double *v,
                          const double *w) {
    return set_particles(sim, 1, count, (const double *[]){r, v, NULL, NULL}, w);
}

int etdbeam_set_round_particles(etdbeam *sim, int64_t count, const double *x, const double *vx,
                                const double *y, const double *vy, const double *w) {
    return set_particles(sim, 2, count, (const double *[]){x, vx, y, vy}, w);
}

static bool asks_to_stop(void *context) {
    Simulation *sim = context;
    const double now = MPI_Wtime();
    if (!sim->stop.answer && now >= sim->stop.asked_at + 0.02) {
        sim->stop.answer = sim->stop.function(sim->stop.context) != 0;
        sim->stop.asked_at = now;
    }
    return sim->stop.answer;
}

static void renew_stop(Simulation *sim) {
    sim->stop.answer = sim->team.stopping = false;
    sim->stop.asked_at = -INFINITY;
}

int etdbeam_set_stop(etdbeam *sim, int (*function)(void *context), void *context) {
    TRY(require(sim, true, ""));
    sim->stop.function = function;
    sim->stop.context = context;
    sim->team.wants_stop = function ? asks_to_stop : NULL;
    sim->team.stop_context = sim;
    return OK;
}

/* The system would grant the memory, and then end the caller for using it. */
static Status check_fits(Simulation *sim) {
    const double bytes = (double)sim->settings.particles / sim->team.size *
                         simulation_bytes_per_particle(sim, sim->settings.tracers > 0, false);
    if (bytes <= (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE))
        return OK;
    return FAIL(&sim->team.error, FAILED,
                "out of memory: a rank needs %.3g GB; use fewer particles or more nodes",
                bytes / 1e9);
}

int etdbeam_sample_particles(etdbeam *sim) {
    TRY(require(sim, true, ""));
    restore_emittance(sim);
    TRY(simulation_configure(sim, &sim->settings));
    TRY(team_agree(&sim->team, check_fits(sim)));
    renew_stop(sim);
    TRY(simulation_sample(sim));
    return review_new_beam(sim);
}

static Status step_and_observe(Simulation *sim, double t_end) {
    renew_stop(sim);
    TRY(team_check_stop(&sim->team));
    TRY(simulation_step(sim, t_end));
    return simulation_observe(sim);
}

int etdbeam_step(etdbeam *sim) {
    TRY(require_particles(sim));
    return step_and_observe(sim, INFINITY);
}

int etdbeam_advance(etdbeam *sim, double time) {
    TRY(require_particles(sim));
    time = units_time(&sim->units, time);
    double extremes[] = {isnan(time) ? INFINITY : time, -time};
    TRY(team_max(&sim->team, extremes, 2));
    TRY(require(
        sim,
        isfinite(extremes[0]) && extremes[0] == -extremes[1] &&
            time_reached(time, sim->clock.time + simulation_view(sim).time_done),
        "the time to advance to must be finite, the same on all ranks, and not in the past"));
    while (!time_reached(sim->clock.time, time))
        TRY(step_and_observe(sim, time));
    return OK;
}

double etdbeam_time(const etdbeam *sim) {
    return sim ? units_distance(&sim->units,
                                sim->clock.time + sim->markers.time_done +
                                    solver_time_into_step(&sim->solver, sim->clock.time))
               : 0;
}

int64_t etdbeam_count(const etdbeam *sim) {
    return sim && sim->running ? beam_count(&sim->beam) : 0;
}

static void copy_out(const Simulation *sim, int coordinate, double *values) {
    const double *own = beam_coordinate(&sim->beam, coordinate);
    const double unit = sim->units.si[coordinate % 2 ? SLOPE : LENGTH_UNIT];
    for (int64_t i = 0; values && i < beam_count(&sim->beam); i++)
        values[i] = own[i] * unit;
}

int etdbeam_get_particles(etdbeam *sim, double *r, double *v, double *w) {
    TRY(require_particles(sim));
    copy_out(sim, 0, r);
    copy_out(sim, 1, v);
    for (int64_t i = 0; w && i < beam_count(&sim->beam); i++)
        w[i] = beam_weight(&sim->beam, i) * (sim->settings.current > 0 ? sim->units.si[WEIGHT] : 1);
    return OK;
}

int etdbeam_get_round_particles(etdbeam *sim, double *x, double *vx, double *y, double *vy,
                                double *w) {
    TRY(require_planes(sim, 2));
    TRY(etdbeam_get_particles(sim, x, vx, w));
    copy_out(sim, 2, y);
    copy_out(sim, 3, vy);
    return OK;
}

int etdbeam_get_periods(etdbeam *sim, double *periods) {
    TRY(require_particles(sim));
    TRY(team_agree(&sim->team,
                   require(sim, periods || sim->beam.z.count == 0, "the periods array is NULL")));
    const double *measured = NULL;
    TRY(simulation_periods(sim, &measured));
    copy_values(periods, measured, sim->beam.z.count);
    return OK;
}

/* A step that failed may have moved the beam since it was observed. */
static Status fresh_moments(Simulation *sim, const void *wanted) {
    TRY(require_particles(sim));
    if (simulation_view(sim).time_done > 0)
        TRY(simulation_take_moments(sim));
    return require(sim, wanted != NULL, "the moments pointer is NULL");
}

int etdbeam_get_moments(etdbeam *sim, etdbeam_moments *moments) {
    TRY(fresh_moments(sim, moments));
    Moments all = sim->moments;
    units_convert(&sim->units, sim->geometry->columns, &all);
    *moments = all.x;
    return OK;
}

int etdbeam_get_round_moments(etdbeam *sim, etdbeam_round_moments *moments) {
    TRY(require_planes(sim, 2));
    TRY(fresh_moments(sim, moments));
    *moments = sim->moments;
    units_convert(&sim->units, sim->geometry->columns, moments);
    moments->xy *= sim->units.si[LENGTH_UNIT] * sim->units.si[LENGTH_UNIT];
    return OK;
}

int etdbeam_get_errors(etdbeam *sim, etdbeam_errors *errors) {
    TRY(require_particles(sim));
    TRY(require(sim, errors != NULL, "the errors pointer is NULL"));
    TRY(require(sim, sim->settings.shadow, "there is no estimate; set the option shadow first"));
    if (sim->shadow.stride == 0)
        return FAIL(&sim->team.error, BAD_INPUT, "there is no shadow, as %s",
                    sim->shadow.obstacle ? sim->shadow.obstacle : "it has lost its beam");
    *errors = sim->shadow.estimate;
    return OK;
}
