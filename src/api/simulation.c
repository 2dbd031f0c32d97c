/* A simulation's life: its settings, its particles, and its steps. */
#include "api/inside.h"

#include "base/text.h"
#include "scheme/periods.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

void simulation_drop_beam(Simulation *sim) {
    if (sim->shadow.sim)
        simulation_drop_beam(sim->shadow.sim);
    sim->running = sim->is_sampled = false;
    sim->clock = (Clock){0};
    sim->size_before = sim->first_energy = 0;
    markers_destroy(&sim->markers);
    solver_destroy(&sim->solver);
    beam_destroy(&sim->beam);
}

const char *simulation_marker_obstacle(const Simulation *sim) {
    return markers_obstacle(sim->geometry->lattice, sim->solver.scheme, (int)sim->settings.cells);
}

static void stack_steppers(Simulation *sim, double bytes_allowed) {
    const Settings *s = &sim->settings;
    const FieldType type = sim->callers_field.name ? sim->callers_field : field_type(s->field);
    sim->geometry = settings_geometry(s);
    sim->solver = (Solver){
        solver_stepper,
        scheme_at(s->scheme),
        .fine = (Fine)s->fine,
        .substeps = s->substeps,
        .tolerance = s->tolerance,
        .field.model = {type, s->eps, s->focusing_amplitude, s->focusing_harmonic},
        .field.growth.is_allowed = s->grow_mesh,
        .field.first_mesh = {(int)s->cells, s->r_max, 2 + 2 * s->field_order, sim->geometry->mesh}};
    sim->markers = (Markers){markers_stepper,
                             &sim->solver,
                             .bytes_allowed = bytes_allowed,
                             .layout.kind = sim->geometry->lattice,
                             .takes_survey = sim->shadow.sim != NULL,
                             .amplitude_max = &sim->amplitude_max};
    sim->stepper = &sim->markers.stepper;
    if (!s->markers || simulation_marker_obstacle(sim))
        return;
    sim->markers.group_size = simulation_view(sim).marker_group_max;
    if (sim->geometry->lattice->choose_spacing)
        sim->markers.spacing = s->marker_spacing > 0 ? s->marker_spacing : -1;
}

static Status check_settings(Simulation *sim, Error *error) {
    const Settings *s = &sim->settings;
    if (s->cells % 2 != 0)
        return FAIL(error, BAD_INPUT,
                    "-cells must be even, so that the axis is a node; give -cells %" PRId64,
                    s->cells + 1);
    if (s->dt / s->eps * (double)s->substeps > 0x1p53)
        return FAIL(error, BAD_INPUT,
                    "-dt %g holds more substeps than double precision can count; lower -dt or "
                    "-substeps, or raise -eps",
                    s->dt);
    if (sim->geometry->check_solver)
        TRY(sim->geometry->check_solver(&sim->solver, error));
    TRY(solver_check(&sim->solver, error));
    return kernel_select(kernel_choice(s->kernel), &sim->solver.kernel, error);
}

/* Ranks that differ here would make different collective calls, and hang. */
static Status check_same_on_all_ranks(Simulation *sim) {
    const FieldType *field = &sim->callers_field;
    char own[PATH_SIZE] = "", first[PATH_SIZE], value[PATH_SIZE];
    append(own, sizeof own, "%d%d%d", field->name != NULL, field->steady, field->odd);
    for (const Option *option = settings_options; option->name; option++) {
        option_format(option, &sim->settings, value);
        append(own, sizeof own, " %s", option->role <= ROLE_OUTPUT ? value : "");
    }
    memcpy(first, own, sizeof own);
    TRY(team_broadcast(&sim->team, first, sizeof first));
    return strcmp(own, first) == 0
               ? OK
               : FAIL(&sim->team.error, BAD_INPUT,
                      "the ranks have different options or fields; give all of them the same");
}

Status simulation_configure(Simulation *sim, const Settings *settings) {
    const double bytes_allowed = sim->markers.bytes_allowed;
    simulation_drop_beam(sim);
    sim->settings = *settings;
    const Status derived = units_derive(&sim->settings, sim->sweep, &sim->units, &sim->team.error);
    stack_steppers(sim, bytes_allowed);
    TRY(team_agree(&sim->team, derived));
    TRY(team_agree(&sim->team, check_same_on_all_ranks(sim)));
    TRY(team_agree(&sim->team, check_settings(sim, &sim->team.error)));
    return shadow_configure(sim);
}

Status simulation_new_beam(Simulation *sim, int64_t count, bool weighted, Beam **beam) {
    *beam = &sim->beam;
    TRY(simulation_configure(sim, &sim->settings));
    return beam_create(&sim->beam, &sim->team, count, sim->geometry->planes, weighted);
}

static BeamShape beam_shape(const Simulation *sim) {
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
        .place = sim->geometry->place,
        .mismatch = s->beam_mismatch,
        .feels_itself = model_feels_beam(&sim->solver.field.model),
    };
}

Status simulation_check_shape(const Simulation *sim, Error *error) {
    const BeamShape shape = beam_shape(sim);
    if (sim->units.is_physical && !(sim->settings.normalized_emittance > 0))
        return FAIL(error, BAD_INPUT,
                    "a run in SI units needs a -normalized_emittance above 0, or a -beam_file");
    if (shape.tracers >= shape.particles)
        return FAIL(error, BAD_INPUT, "-tracers counts among -particles, and must be fewer");
    return sim->geometry->check_shape(&shape, error);
}

Status simulation_sample(Simulation *sim) {
    const BeamShape shape = beam_shape(sim);
    const Share share = partition(shape.particles, sim->team.rank, sim->team.size);
    Beam *beam = NULL;
    TRY(simulation_check_shape(sim, &sim->team.error));
    TRY(simulation_new_beam(sim, share.count, shape.tracers > 0, &beam));
    TRY(distribution_sample(&shape, sim->solver.kernel, &sim->team, beam));
    sim->is_sampled = true;
    return simulation_start(sim);
}

const char *simulation_cause_of_loss(const Simulation *sim) {
    return sim->clock.step == 0 ? "the beam's values are too large; scale it down"
           : sim->solver.scheme->resolves
               ? "the field is likely too strong for the substeps; raise -substeps"
               : "the step is likely too long for this scheme and field; lower -dt, "
                 "raise -substeps, or use -scheme polar4 or resolved";
}

static Status check_finite(Simulation *sim) {
    if (sim->markers.is_surveyed)
        sim->amplitude_max = survey_amplitude(&sim->markers.survey);
    else
        TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel, &sim->amplitude_max));
    sim->running = isfinite(sim->amplitude_max);
    if (sim->running)
        return OK;

    return FAIL(&sim->team.error, FAILED,
                "the beam is lost: non-finite state at step %" PRId64 " (%s): %s", sim->clock.step,
                when_text(&sim->units, sim->clock.time).text, simulation_cause_of_loss(sim));
}

Status simulation_resume(Simulation *sim) {
    TRY(check_finite(sim));
    return shadow_resume(sim);
}

Status simulation_allocate(Simulation *sim) {
    TRY(team_agree(&sim->team, field_create(&sim->solver.field, &sim->team.error)));
    TRY(sim->stepper->prepare(sim->stepper, &sim->team, &sim->beam));
    return shadow_allocate(sim);
}

Status simulation_start(Simulation *sim) {
    TRY(beam_settle_weights(&sim->beam, &sim->team, sim->settings.beam_charge));
    if (sim->units.is_physical && !sim->is_sampled)
        TRY(simulation_take_measured_beam(sim));
    TRY(simulation_allocate(sim));
    TRY(check_finite(sim));
    TRY(markers_choose_spacing(&sim->markers));
    const bool may_miss = sim->amplitude_max * sqrt(sim->beam.planes) >= sim->settings.r_max;
    return may_miss ? field_fit_beam(&sim->solver.field, sim->solver.kernel) : OK;
}

/* What has outgrown the mesh is done again on a wider one. */
static Status advance(Simulation *sim, double time, double span) {
    for (;;) {
        const Status status = sim->stepper->step(sim->stepper, time, span);
        if (status != OK && sim->stepper->time_done(sim->stepper) > 0)
            TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel,
                                   &sim->amplitude_max));
        if (status != OUTGROWN)
            return status;
        TRY(field_widen(&sim->solver.field, &sim->team));
    }
}

/* The shadow steps first, so that a stop never comes between a step and its row. */
Status simulation_step(Simulation *sim, double t_end) {
    const Clock now = sim->clock, next = clock_next(now, sim->settings.dt, t_end);
    Error *error = &sim->team.error;
    sim->team.stopping = false;
    TRY(shadow_advance(sim, next.time));
    const Status status = advance(sim, now.time, next.time - now.time);
    if (status == FAILED)
        error_set(error, "step %" PRId64 " (%s): %s", next.step,
                  when_text(&sim->units, now.time).text, error->message);
    TRY(status);
    sim->clock = next;
    return check_finite(sim);
}

Status simulation_periods(Simulation *sim, const double **periods) {
    Solver *solver = &sim->solver;
    Team *team = &sim->team;
    const Points *copy = &solver->copies[0];
    if (sim->geometry->no_periods)
        return FAIL(&team->error, BAD_INPUT, "%s", sim->geometry->no_periods);
    TRY(team_agree(team, solver_allocate(solver, &only_watching)));
    /* Looking on is no part of the run: it is not counted, and a stop waits for it. */
    const Team before = *team;
    solver->field.only_watches = true;
    const int64_t evaluations = solver->field.evaluations;
    const int tape_level = solver->tape_level;
    team->wants_stop = NULL;
    team->stopping = false;
    bool complete = false;
    const Status status = periods_measure(solver, sim->clock.time, &complete);
    team->wants_stop = before.wants_stop;
    solver->field.evaluations = evaluations;
    solver->tape_level = tape_level;
    solver->field.only_watches = false;
    for (int64_t i = 0; i < copy->count; i++)
        copy->r[i] *= sim->settings.eps * solver_angle(solver);
    *periods = copy->r;
    return status;
}
