#include "api/inside.h"

#include "beam/subset.h"

#include <math.h>

enum { SHADOW_PARTICLES_MIN = 1000 };

/* Each makes its error about seven times as large. */
static Settings coarser(const Simulation *sim) {
    Settings s = sim->settings;
    s.shadow = false;
    s.species = -1; /* it works in the model's units alone */
    s.mass = s.charge_state = s.kinetic_energy = s.current = s.k0 = s.normalized_emittance =
        s.distance = s.step_length = NAN;
    s.cells = (s.cells + 2) / 4 * 2;
    s.substeps /= 2;
    s.tolerance *= 8;
    s.dt *= s.tolerance > 0 ? 1 : sim->solver.scheme->shadow_step;
    return s;
}

Status shadow_configure(Simulation *sim) {
    Shadow *shadow = &sim->shadow;
    *shadow = (Shadow){.sim = shadow->sim};
    if (!shadow->sim)
        return OK;
    const Settings settings = coarser(sim);
    shadow->sim->team = sim->team;
    shadow->sim->callers_field = sim->callers_field;
    const Status status = simulation_configure(shadow->sim, &settings);
    if (status != OK || settings.substeps < 4 || settings.cells < 4)
        shadow->obstacle = "it needs half the -substeps and -cells, which would be too few";
    return OK;
}

static Status fail_as_shadow(Simulation *sim, Status status) {
    if (status == FAILED || status == BAD_INPUT)
        sim->team.error = sim->shadow.sim->team.error;
    return status;
}

static void end_shadow(Shadow *shadow) {
    simulation_drop_beam(shadow->sim);
    shadow->stride = 0;
}

Status shadow_allocate(Simulation *sim) {
    Simulation *second = sim->shadow.sim;
    if (sim->shadow.stride <= 0)
        return OK;
    TRY(subset_create(&second->beam, &sim->beam, sim->shadow.stride, &sim->team));
    return fail_as_shadow(sim, simulation_allocate(second));
}

static Status take_subset(Simulation *sim, int64_t stride, double *bias) {
    Beam *subset = &sim->shadow.sim->beam;
    TRY(subset_create(subset, &sim->beam, stride, &sim->team));
    TRY(subset_fill(subset, &sim->beam, stride, &sim->team));
    *bias = 0; /* the built-in beams are ordered so that every subset is fair */
    return sim->is_sampled ? OK : subset_bias(subset, &sim->beam, &sim->team, bias);
}

/* In a file that lists a grid, or particles in symmetric groups, every eighth may be much alike. */
static Status choose_subset(Simulation *sim) {
    static const int64_t others[] = {9, 11, 13};
    const double as_if_quiet = 0.5, unfair = 4;
    int64_t stride = 8;
    double least = 0, bias = 0;
    TRY(take_subset(sim, stride, &least));
    for (int i = 0; i < LENGTH(others) && least > as_if_quiet; i++) {
        TRY(take_subset(sim, others[i], &bias));
        stride = bias < least / 2 ? others[i] : stride;
        least = bias < least / 2 ? bias : least;
    }
    if (sim->shadow.sim->beam.total != strided_count(sim->beam.total, stride))
        TRY(take_subset(sim, stride, &least));
    sim->shadow.stride = least < unfair ? stride : 0;
    if (least >= unfair)
        sim->shadow.obstacle = "every eighth particle is no fair sample of the beam; shuffle them";
    return OK;
}

static Status begin(Simulation *sim) {
    Shadow *shadow = &sim->shadow;
    Simulation *second = shadow->sim;
    _Static_assert(SHADOW_PARTICLES_MIN == 1000, "the message below");
    if (sim->beam.total - (sim->is_sampled ? sim->settings.tracers : 0) < SHADOW_PARTICLES_MIN)
        shadow->obstacle = "it needs 1000 particles or more";
    else
        TRY(choose_subset(sim));
    if (shadow->obstacle) {
        end_shadow(shadow);
        return OK;
    }
    shadow->since = sim->clock.time;
    if (sim->is_sampled && sim->settings.sampling == SAMPLING_RANDOM)
        shadow->noise = 1 / sqrt((double)(sim->beam.total - sim->settings.tracers));
    Spread bulk;
    TRY(bulk_spread(&second->beam, &sim->team, sim->amplitude_max, &bulk));
    const double cell = 2 * second->settings.r_max / (double)second->settings.cells;
    shadow->is_thin = model_feels_beam(&sim->solver.field.model) &&
                      spread_emittance(&bulk, second->beam.planes) < cell * spread_amplitude(&bulk);
    second->clock = (Clock){(int64_t)steps_to(shadow->since, second->settings.dt), shadow->since};
    second->markers.spacing = 2 * sim->markers.spacing;
    second->solver.field.growth.count = sim->solver.field.growth.count;
    TRY(fail_as_shadow(sim, simulation_allocate(second)));
    return fail_as_shadow(sim, simulation_resume(second));
}

static bool is_due(const Simulation *sim) {
    const Shadow *shadow = &sim->shadow;
    return shadow->stride == 0 && sim->settings.shadow && !shadow->obstacle && !shadow->is_lost;
}

/* One that is turned on within a step begins as that ends. */
Status shadow_resume(Simulation *sim) {
    if (is_due(sim))
        return sim->stepper->time_done(sim->stepper) == 0 ? begin(sim) : OK;
    if (sim->shadow.stride > 0 && !sim->settings.shadow)
        end_shadow(&sim->shadow);
    return sim->shadow.stride > 0 ? fail_as_shadow(sim, simulation_resume(sim->shadow.sim)) : OK;
}

static Status step_to(Simulation *sim, double time, bool may_stop) {
    Simulation *second = sim->shadow.sim;
    second->team.wants_stop = may_stop ? sim->team.wants_stop : NULL;
    second->team.stop_context = sim->team.stop_context;
    const Status status = simulation_step(second, time);
    if (status != FAILED || second->team.error.needs_abort)
        return fail_as_shadow(sim, status);
    sim->shadow.is_lost = 1;
    end_shadow(&sim->shadow);
    return OK;
}

/* A shadow with longer steps goes on to the last of them that ends by then. */
Status shadow_advance(Simulation *sim, double time) {
    Shadow *shadow = &sim->shadow;
    const double start = MPI_Wtime();
    Status status = OK;
    while (status == OK && shadow->stride > 0 && !time_reached(shadow->sim->clock.time, time)) {
        const double dt = shadow->sim->settings.dt;
        if (dt != sim->settings.dt &&
            !time_reached(time, clock_next(shadow->sim->clock, dt, INFINITY).time))
            break;
        status = step_to(sim, time, true);
    }
    shadow->seconds += MPI_Wtime() - start;
    return status;
}

/* Of a moment that is 0 but for noise, as a cold beam's emittance is, nothing can be said. */
static double relative_change(double one, double other, double least) {
    return one == other ? 0 : fabs(one - other) / fmax(one, least);
}

/* The shadow's error is about seven times the run's, and their distance d six times. But no
 * distance exceeds that of particles with random phases, so the factor falls as d nears that. */
static double error_from(double d) {
    return d / (6 - 3 * fmin(d, M_SQRT2));
}

static Status compare(Simulation *sim) {
    Shadow *shadow = &sim->shadow;
    const Beam *subset = &shadow->sim->beam;
    const etdbeam_moments *x = &sim->moments.x;
    const double amplitude_max = fmax(sim->amplitude_max, shadow->sim->amplitude_max);
    double bulk = INFINITY;
    if (amplitude_max > 3 * portable_hypot(x->r_rms, x->v_rms))
        TRY(bulk_norm(subset, &sim->team, &bulk));
    Comparison found;
    TRY(subset_compare(subset, &sim->beam, shadow->stride, amplitude_max, bulk, &sim->team,
                       &found));
    const double size = spread_amplitude(&found.in_beam);
    const double moments =
        fmax(relative_change(size, spread_amplitude(&found.own), 0),
             relative_change(spread_emittance(&found.in_beam, subset->planes),
                             spread_emittance(&found.own, subset->planes), 1e-3 * size * size));
    /* The moments of a beam that the mesh does not resolve converge only at first order. */
    shadow->estimate =
        (etdbeam_errors){size > 0 ? error_from(spread_amplitude(&found.difference) / size) : 0,
                         fmax((shadow->is_thin ? 3 : 1) * error_from(moments), shadow->noise)};
    shadow->worst_moments = fmax(shadow->worst_moments, shadow->estimate.moments);
    return OK;
}

/* Between its own steps the shadow steps aside to the run's time, and is then put back. */
static Status compare_aside(Simulation *sim) {
    Simulation *second = sim->shadow.sim;
    const Clock clock = second->clock;
    const double amplitude_max = second->amplitude_max;
    Points kept;
    Status status =
        team_agree(&sim->team, points_create(&kept, second->beam.z.count, &sim->team.error));
    if (status == OK) {
        points_copy(second->beam.z, kept);
        status = step_to(sim, sim->clock.time, false);
    }
    if (status == OK && sim->shadow.stride > 0) {
        status = compare(sim);
        points_copy(kept, second->beam.z);
        second->clock = clock;
        second->amplitude_max = amplitude_max;
        markers_forget(&second->markers);
    }
    points_destroy(&kept);
    return status;
}

Status shadow_observe(Simulation *sim) {
    Shadow *shadow = &sim->shadow;
    const double start = MPI_Wtime();
    Status status = OK;
    if (is_due(sim))
        status = begin(sim);
    else if (shadow->stride > 0 && !time_reached(shadow->sim->clock.time, sim->clock.time))
        status = compare_aside(sim);
    /* A stopped shadow is ahead if the run was then given an earlier end. */
    else if (shadow->stride > 0 && time_reached(sim->clock.time, shadow->sim->clock.time))
        status = compare(sim);
    shadow->seconds += MPI_Wtime() - start;
    return status;
}

void shadow_list_state(Simulation *sim, State *state) {
    Shadow *shadow = &sim->shadow;
    if (!shadow->sim)
        return;
    State own = simulation_state(shadow->sim);
    LIST_NUMBER(&own, "stride", .integer = &shadow->stride);
    LIST_NUMBER(&own, "is_lost", .integer = &shadow->is_lost);
    LIST_NUMBER(&own, "is_thin", .integer = &shadow->is_thin);
    LIST_NUMBER(&own, "noise", .real = &shadow->noise);
    LIST_NUMBER(&own, "since", .real = &shadow->since);
    LIST_NUMBER(&own, "particles_error", .real = &shadow->estimate.particles);
    LIST_NUMBER(&own, "moments_error", .real = &shadow->estimate.moments);
    LIST_NUMBER(&own, "worst_moments_error", .real = &shadow->worst_moments);
    for (int i = 0; i < own.number_count; i++) {
        own.numbers[i].of_shadow = true;
        state->numbers[state->number_count++] = own.numbers[i];
    }
    for (int i = 0; i < own.array_count; i++) {
        own.arrays[i].of_shadow = true;
        state->arrays[state->array_count++] = own.arrays[i];
    }
}
