/* What a simulation shows of itself. */
#include "api/inside.h"

#include "scheme/replay.h"

Team *simulation_team(Simulation *sim) {
    return &sim->team;
}

void simulation_allow_bytes(Simulation *sim, double bytes_on_this_rank) {
    sim->markers.bytes_allowed = bytes_on_this_rank;
}

View simulation_view(const Simulation *sim) {
    const Settings *s = &sim->settings;
    const Field *field = &sim->solver.field;
    const Markers *markers = &sim->markers;
    const Simulation *second = sim->shadow.sim;
    return (View){.settings = s,
                  .units = &sim->units,
                  .geometry = sim->geometry,
                  .kernel = sim->solver.kernel,
                  .beam = &sim->beam,
                  .field_name = field->model.type.name,
                  .mesh = field_shape(field),
                  .growth = field->growth,
                  .clock = sim->clock,
                  .time_done = sim->stepper->time_done(sim->stepper),
                  .moments = &sim->moments,
                  .own_charge = sim->own_charge,
                  .errors = sim->shadow.stride > 0 ? &sim->shadow.estimate : NULL,
                  .errors_since = sim->shadow.since,
                  .worst_moments = sim->shadow.worst_moments,
                  .uses_markers = markers_in_use(markers),
                  .marker_group_max =
                      s->marker_group > 0
                          ? (int)s->marker_group
                          : markers_group_size(sim->geometry->lattice, (int)s->cells),
                  .tally = sim->solver.tally,
                  .evaluations = field->evaluations,
                  .markers = markers->most,
                  .marker_spacing = markers->spacing,
                  .marker_group = markers->group.size,
                  .stretches = markers->stretches,
                  .marker_rejections = markers->rejections,
                  .solve_seconds = field->solve_seconds,
                  .marker_seconds = markers->seconds,
                  .lattice_seconds = markers->seconds - markers->shared_seconds,
                  .far = markers->far,
                  .group_reductions = markers->group.reductions,
                  .group_bytes = markers->group.reduced_bytes,
                  .shadow_seconds = sim->shadow.seconds,
                  .shadow_fixed_seconds =
                      second ? second->markers.seconds + second->solver.field.solve_seconds : 0};
}

/* There are no arrays until there are particles. */
State simulation_state(Simulation *sim) {
    static const char *const names[COORDINATES_MAX] = {"r", "v", "y", "vy"};
    State state = {0};
    LIST_NUMBER(&state, "step", .integer = &sim->clock.step);
    LIST_NUMBER(&state, "time", .real = &sim->clock.time);
    LIST_NUMBER(&state, "largest_weight", .real = &sim->beam.largest_weight);
    for (int k = 0; k < min_count(2 * (int64_t)sim->beam.planes, COORDINATES_MAX); k++)
        LIST_ARRAY(&state, names[k], .values = beam_coordinate(&sim->beam, k));
    if (sim->beam.weights)
        LIST_ARRAY(&state, "w", .values = sim->beam.weights);
    LIST_NUMBER(&state, "size_before", .real = &sim->size_before);
    LIST_NUMBER(&state, "first_energy", .real = &sim->first_energy);
    sim->stepper->list_state(sim->stepper, &state);
    for (int i = 0; i < state.array_count; i++)
        state.arrays[i].beam = &sim->beam;
    shadow_list_state(sim, &state);
    return state;
}

Status simulation_take_moments(Simulation *sim) {
    sim->moments = (Moments){0};
    const Survey *survey = &sim->markers.survey;
    const bool is_fresh = sim->markers.is_surveyed && survey_has_sums(survey);
    sim->markers.is_surveyed = false; /* a snapshot may use the mesh next */
    return sim->geometry->moments(&sim->solver, sim->amplitude_max, is_fresh ? survey : NULL,
                                  &sim->moments);
}

Status simulation_profiles(Simulation *sim, double *rho, double *e) {
    return field_profiles(&sim->solver.field, sim->solver.kernel, sim->clock.time, rho, e);
}

static bool plans_shadow(const Simulation *sim) {
    return sim->settings.shadow && !sim->shadow.obstacle;
}

int simulation_bytes_per_particle(const Simulation *sim, bool weighted, bool with_periods) {
    const Solver *solver = &sim->solver;
    const int to_step =
        markers_in_use(&sim->markers) ? 0 : solver_bytes_per_point(solver, solver->scheme);
    const int to_watch = with_periods ? solver_bytes_per_point(solver, &only_watching) : 0;
    const int for_plane = 2 * (int)sizeof(double) + (to_step > to_watch ? to_step : to_watch);
    const int own = sim->geometry->planes * for_plane + weighted * (int)sizeof(double);
    if (!plans_shadow(sim))
        return own;
    const int aside =
        sim->shadow.sim->settings.dt != sim->settings.dt ? 16 * sim->geometry->planes : 0;
    return own + (simulation_bytes_per_particle(sim->shadow.sim, weighted, false) + aside) / 8;
}

double simulation_bytes_per_rank(const Simulation *sim, bool with_periods) {
    const Settings *s = &sim->settings;
    const double markers =
        markers_in_use(&sim->markers) ? markers_bytes(sim->geometry->lattice, (int)s->cells) : 0;
    if (!with_periods && !sim->solver.scheme->measures_periods)
        return markers;
    const bool has_mesh = model_feels_beam(&sim->solver.field.model);
    return markers + replay_bytes((Fine)s->fine, s->substeps, has_mesh ? (int)s->cells : 0);
}

int64_t simulation_far_max(int64_t particles) {
    return far_particles_max(particles);
}

double simulation_marker_gain(const Simulation *sim, int ranks_on_node) {
    const int group = (int)min_count(simulation_view(sim).marker_group_max, ranks_on_node);
    return simulation_marker_obstacle(sim)
               ? 0
               : markers_gain(sim->geometry->lattice, &sim->solver, sim->amplitude_max, group);
}
