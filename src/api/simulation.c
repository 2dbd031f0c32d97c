#include "api/simulation.h"

#include "api/round.h"
#include "base/text.h"
#include "beam/moments.h"
#include "scheme/periods.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <string.h>

/* What measuring the periods needs. */
static const Scheme only_watching = {.copies = 1};

static Model model_of(const Simulation *sim) {
    const Settings *s = &sim->settings;
    return (Model){.type = sim->callers_field.name ? sim->callers_field : field_type(s->field),
                   .eps = s->eps,
                   .focusing_amplitude = s->focusing_amplitude,
                   .focusing_harmonic = s->focusing_harmonic};
}

static MeshShape mesh_of(const Settings *s) {
    return (MeshShape){(int)s->cells, s->r_max, 2 + 2 * s->field_order, settings_planes(s) == 2};
}

BeamShape simulation_beam_shape(const Simulation *sim) {
    const Settings *s = &sim->settings;
    return (BeamShape){
        .distribution = s->beam,
        .radius = s->beam_radius,
        .vth = s->beam_vth,
        .charge = s->beam_charge,
        .eps = s->eps,
        .sampling = (Sampling)s->sampling,
        .seed = s->seed,
        .particles = s->particles,
        .tracers = s->tracers,
        .planes = settings_planes(s),
        .mismatch = s->beam_mismatch,
        .feels_itself = model_of(sim).type.force.kind == FORCE_MESH,
    };
}

Status simulation_check(Simulation *sim) {
    const Settings *s = &sim->settings;
    const Model model = model_of(sim);
    Error *error = &sim->team.error;
    if (s->cells % 2 != 0)
        return FAIL(error, BAD_INPUT,
                    "-cells must be even, so that the axis is a node; give -cells %" PRId64,
                    s->cells + 1);
    if (s->dt / s->eps * (double)s->substeps > 0x1p53)
        return FAIL(error, BAD_INPUT,
                    "-dt %g holds more substeps than double precision can count; lower -dt or "
                    "-substeps, or raise -eps",
                    s->dt);
    TRY(round_check(sim, error));
    TRY(scheme_check(scheme_at(s->scheme), &model, s->substeps, s->tolerance, error));
    return kernel_select(kernel_choice(s->kernel), &sim->solver.kernel, error);
}

const char *simulation_marker_obstacle(const Simulation *sim) {
    return markers_obstacle(scheme_at(sim->settings.scheme), mesh_of(&sim->settings));
}

bool simulation_uses_markers(const Simulation *sim) {
    return sim->settings.markers && !simulation_marker_obstacle(sim) &&
           !sim->solver.carried.markers_given_up;
}

int simulation_marker_group(const Simulation *sim) {
    const Settings *s = &sim->settings;
    return s->marker_group > 0 ? (int)s->marker_group : markers_group_size((int)s->cells);
}

int simulation_bytes_per_particle(const Simulation *sim, bool weighted, bool with_periods) {
    const Model model = model_of(sim);
    const Settings *s = &sim->settings;
    const Fine fine = (Fine)s->fine;
    const int to_step =
        simulation_uses_markers(sim)
            ? 0
            : solver_bytes_per_particle(scheme_at(s->scheme), &model, fine, s->tolerance);
    const int to_watch =
        with_periods ? solver_bytes_per_particle(&only_watching, &model, fine, 0) : 0;
    const int for_plane = 2 * (int)sizeof(double) + (to_step > to_watch ? to_step : to_watch);
    return settings_planes(s) * for_plane + weighted * (int)sizeof(double);
}

double simulation_bytes_per_rank(const Simulation *sim, bool with_periods) {
    const Settings *s = &sim->settings;
    const double markers = simulation_uses_markers(sim) ? markers_bytes((int)s->cells) : 0;
    if (!with_periods && !scheme_at(s->scheme)->measures_periods)
        return markers;
    const bool has_mesh = model_of(sim).type.force.kind == FORCE_MESH;
    return markers + replay_bytes((Fine)s->fine, s->substeps, has_mesh ? (int)s->cells : 0);
}

/* Ranks that differ here would make different collective calls, and hang. */
static Status check_same_on_all_ranks(Simulation *sim) {
    const FieldType *field = &sim->callers_field;
    char own[PATH_SIZE] = "", first[PATH_SIZE], value[PATH_SIZE];
    append(own, sizeof own, "%d%d%d", field->name != NULL, field->steady, field->odd);
    for (const Option *option = settings_options; option->name; option++) {
        option_format(option, &sim->settings, value);
        append(own, sizeof own, " %s", option->role == ROLE_PHYSICAL ? value : "");
    }
    memcpy(first, own, sizeof own);
    TRY(team_broadcast(&sim->team, first, sizeof first));
    return strcmp(own, first) == 0
               ? OK
               : FAIL(&sim->team.error, BAD_INPUT,
                      "the ranks have different options or fields; give all of them the same");
}

void simulation_drop_beam(Simulation *sim) {
    sim->running = false;
    markers_destroy(&sim->markers);
    solver_destroy(&sim->solver);
    beam_destroy(&sim->beam);
}

Status simulation_new_beam(Simulation *sim, int64_t count, bool weighted) {
    simulation_drop_beam(sim);
    TRY(team_agree(&sim->team, check_same_on_all_ranks(sim)));
    TRY(team_agree(&sim->team, simulation_check(sim)));
    return beam_create(&sim->beam, &sim->team, count, settings_planes(&sim->settings), weighted);
}

Status simulation_set_clock(Simulation *sim, Clock clock) {
    sim->clock = clock;
    TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel, false, &sim->amplitude_max));
    sim->running = isfinite(sim->amplitude_max);
    if (sim->running)
        return OK;
    const char *cause = sim->clock.step == 0 ? "the beam's values are too large; scale it down"
                        : scheme_at(sim->settings.scheme)->resolves
                            ? "the field is likely too strong for the substeps; raise -substeps"
                            : "the step is likely too long for this scheme and field; lower -dt, "
                              "raise -substeps, or use -scheme polar4 or resolved";
    return FAIL(&sim->team.error, FAILED, "non-finite state at step %" PRId64 " (t = %g): %s",
                sim->clock.step, sim->clock.time, cause);
}

Status simulation_allocate(Simulation *sim) {
    const Settings *s = &sim->settings;
    const Model model = model_of(sim);
    Solver *solver = &sim->solver;
    solver->team = &sim->team;
    solver->beam = &sim->beam;
    solver->fine = (Fine)s->fine;
    solver->substeps = s->substeps;
    solver->tolerance = s->tolerance;
    TRY(team_agree(&sim->team,
                   field_create(&solver->field, &model, mesh_of(s), &sim->beam, &sim->team)));
    if (simulation_uses_markers(sim))
        return markers_create(&sim->markers, &sim->team, simulation_marker_group(sim));
    return team_agree(&sim->team, solver_allocate(solver, scheme_at(s->scheme)));
}

Status simulation_start(Simulation *sim) {
    TRY(beam_settle_weights(&sim->beam, &sim->team, sim->settings.beam_charge));
    TRY(simulation_allocate(sim));
    return simulation_set_clock(sim, (Clock){0});
}

Status simulation_periods(Simulation *sim, const double **periods) {
    Solver *solver = &sim->solver;
    Team *team = &sim->team;
    const Points *copy = &solver->copies[0];
    TRY(round_refuse_periods(&sim->settings, &team->error));
    TRY(team_agree(team, solver_allocate(solver, &only_watching)));
    /* Looking on is no part of the run: it is not counted, and a stop waits for it. */
    const Team before = *team;
    const int64_t evaluations = solver->field.evaluations;
    const int tape_level = solver->tape_level;
    team->wants_stop = NULL;
    team->stopping = false;
    bool complete = false;
    const Status status = periods_measure(solver, sim->clock.time, &complete);
    team->wants_stop = before.wants_stop;
    solver->field.evaluations = evaluations;
    solver->tape_level = tape_level;
    for (int64_t i = 0; i < copy->count; i++)
        copy->r[i] *= sim->settings.eps * solver_angle(solver);
    *periods = copy->r;
    return status;
}

bool time_reached(double time, double target) {
    return time >= target * (1 - 4 * DBL_EPSILON);
}

bool clock_is_off_grid(Clock clock, double dt) {
    return clock.time != (double)clock.step * dt;
}

Clock clock_next(Clock clock, double dt, double t_end) {
    const int64_t step = clock.step + !clock_is_off_grid(clock, dt);
    const double on_grid = (double)step * dt;
    return (Clock){step, time_reached(t_end, on_grid) ? on_grid : t_end};
}

/* Without markers the particles need working copies, for which a large run has no room. */
static Status make_room_without_markers(Simulation *sim) {
    const double bytes = (double)sim->beam.largest_share *
                         simulation_bytes_per_particle(sim, sim->beam.weights != NULL, false);
    if ((sim->bytes_allowed == 0 || bytes <= sim->bytes_allowed) &&
        solver_allocate(&sim->solver, scheme_at(sim->settings.scheme)) == OK)
        return OK;
    return FAIL(&sim->team.error, FAILED,
                "%" PRId64
                " particles lie far beyond the mesh, markers carry at most %d, and there "
                "is no memory to go on without them; raise -r_max, or use more nodes",
                sim->markers.far, FAR_PARTICLES_MAX);
}

/* Markers may leave the rest of a step, and of the run, to the scheme. */
static Status advance(Simulation *sim, double time, double span) {
    const Scheme *scheme = scheme_at(sim->settings.scheme);
    Carried *carried = &sim->solver.carried;
    if (simulation_uses_markers(sim)) {
        TRY(markers_step(&sim->markers, &sim->solver, scheme, time, span, sim->amplitude_max));
        if (!carried->markers_given_up)
            return OK;
        const Status status = team_agree(&sim->team, make_room_without_markers(sim));
        carried->markers_given_up = status == OK;
        TRY(status);
    }
    const double done = carried->marker_time_done;
    TRY(scheme->step(&sim->solver, time + done, span - done));
    carried->marker_time_done = 0;
    return OK;
}

double simulation_time_done(const Simulation *sim) {
    return carried_time_done(&sim->solver.carried, sim->settings.eps, sim->settings.substeps);
}

Status simulation_step(Simulation *sim, double t_end) {
    const Clock now = sim->clock, next = clock_next(now, sim->settings.dt, t_end);
    Error *error = &sim->team.error;
    sim->team.stopping = false;
    const Status status = advance(sim, now.time, next.time - now.time);
    if (status == FAILED)
        error_set(error, "step %" PRId64 " (t = %g): %s", next.step, now.time, error->message);
    if (status != OK && simulation_time_done(sim) > 0)
        TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel, false,
                               &sim->amplitude_max));
    TRY(status);
    return simulation_set_clock(sim, next);
}

double steps_to(double t_end, double dt) {
    const double whole = floor(t_end / dt);
    return time_reached(whole * dt, t_end) ? whole : whole + 1;
}
