/* Warnings that the beam does not suit the step, the mesh or the markers. */
#include "api/inside.h"

#include <inttypes.h>
#include <math.h>

enum { FEW_CELLS = 2 }; /* within the rms amplitude */

static double rms_amplitude(const etdbeam_moments *moments) {
    return hypot(hypot(moments->r_rms, moments->v_rms), hypot(moments->r_mean, moments->v_mean));
}

/* Beside its tours, a particle turns slowly: at A / 4 under the focusing, and under its own field.
 * A scheme that jumps cannot follow over a radian of that in a step, except under a steady force,
 * where the rate never changes. */
static void warn_of_long_step(Simulation *sim) {
    const Settings *s = &sim->settings;
    if (sim->solver.scheme->resolves || s->tolerance > 0 ||
        model_is_steady(&sim->solver.field.model) || s->dt < 2 * M_PI * s->eps)
        return;
    const double size = rms_amplitude(&sim->moments.x);
    const double rate = fabs(s->focusing_amplitude) / 4 +
                        (size > 0 ? sim->geometry->slow_rate(sim->own_charge, size) : 0);
    if (s->dt * rate > 1)
        notes_add(&sim->warnings,
                  "-dt %g is too long for this charge and focusing, so the results may be far off; "
                  "try -dt %.2g",
                  s->dt, 0.25 / rate);
}

/* The lattice cannot show the field of a sheet that is thinner than its cells. */
static void warn_of_cold_beam(Simulation *sim) {
    const etdbeam_moments *moments = &sim->moments.x;
    const double cell = 2 * sim->settings.r_max / (double)sim->settings.cells;
    const double size = hypot(moments->r_rms, moments->v_rms);
    if (markers_in_use(&sim->markers) && field_deposit(&sim->solver.field) &&
        size >= FEW_CELLS * cell && moments->emittance < size * cell / 2)
        notes_add(&sim->warnings,
                  "the beam is cold: its rms thickness in phase space, %.2g, is under half a cell, "
                  "so -markers adds about as much error as the mesh; raise -cells, or leave it out",
                  moments->emittance / size);
}

/* A mesh that holds the beam, unless a few of its particles are far out. */
static double fitting_r_max(const etdbeam_moments *moments) {
    return fmin(2 * moments->amplitude_max, 8 * rms_amplitude(moments));
}

/* r and v trade places in a quarter tour, so they share their unit. */
static void warn_of_lopsided_beam(Simulation *sim) {
    const etdbeam_moments *moments = &sim->moments.x;
    const double r = hypot(moments->r_rms, moments->r_mean),
                 v = hypot(moments->v_rms, moments->v_mean);
    if (fmin(r, v) > 0 && fmax(r, v) > 100 * fmin(r, v))
        notes_add(&sim->warnings,
                  "rms r is %.2g and rms v %.2g, though they trade places in each tour; if their "
                  "units differ, scale a file with -beam_scale_r and -beam_scale_v. As it is, the "
                  "beam fits -r_max %.2g",
                  r, v, fitting_r_max(moments));
}

static bool warn_of_few_cells(Simulation *sim) {
    const double size = rms_amplitude(&sim->moments.x);
    const Grid grid = sim->solver.field.mesh.grid;
    const double cells = (grid.is_radial ? size * size : size) * grid.cells_per_r;
    if (!(field_deposit(&sim->solver.field) || markers_in_use(&sim->markers)) || size == 0 ||
        cells >= FEW_CELLS)
        return false;
    notes_add(&sim->warnings,
              "at step %" PRId64
              " the beam's rms amplitude, %.2g, spans %.2g cells, too few for its "
              "field; check its units, as the model has none, or give -r_max %.2g or more -cells",
              sim->clock.step, size, cells, fitting_r_max(&sim->moments.x));
    return true;
}

static bool warn_of_outside(Simulation *sim) {
    const int64_t step = sim->clock.step;
    if (!field_deposit(&sim->solver.field) ||
        sim->geometry->reach(&sim->moments) <= sim->settings.r_max)
        return false;
    notes_add(&sim->warnings,
              "at step %" PRId64
              " particles reach %.3g, outside the mesh, where they add no charge; "
              "check %s, or raise -r_max and -cells to include them",
              step, sim->geometry->reach(&sim->moments),
              step == 0 ? "the beam's values and units" : "-dt");
    return true;
}

static bool warn_of_far_particles(Simulation *sim) {
    if (sim->markers.far <= FAR_PARTICLES_MAX)
        return false;
    notes_add(&sim->warnings,
              "%" PRId64 " particles lie far beyond the mesh, and markers carry at most %d, so the "
              "run goes on without -markers, and far more slowly; a larger -r_max would keep them",
              sim->markers.far, FAR_PARTICLES_MAX);
    return true;
}

static bool warn_of_interpolation(Simulation *sim) {
    if (sim->settings.tolerance > 0 || !(sim->markers.error > 1e-3))
        return false;
    notes_add(&sim->warnings,
              "at step %" PRId64 " the particles miss their markers by about %.1g of the beam's "
              "size; lower -dt, make the cells smaller, or give polar4 a -tolerance",
              sim->clock.step, sim->markers.error);
    return true;
}

static bool warn_of_floor(Simulation *sim) {
    if (sim->solver.tally.at_floor == 0)
        return false;
    notes_add(&sim->warnings,
              "-tolerance %g is below the floor of the error estimate, so the run goes on at that "
              "floor; to lower it, raise -substeps and -particles%s",
              sim->settings.tolerance, markers_in_use(&sim->markers) ? ", and -cells" : "");
    return true;
}

Status simulation_observe(Simulation *sim) {
    static bool (*const warnings[])(Simulation *) = {warn_of_few_cells, warn_of_outside,
                                                     warn_of_far_particles, warn_of_interpolation,
                                                     warn_of_floor};
    if (sim->clock.step > 0) /* the review has taken those of the start */
        TRY(simulation_take_moments(sim));
    for (int i = 0; i < LENGTH(warnings); i++)
        if (!(sim->warned >> i & 1) && warnings[i](sim))
            sim->warned |= 1U << i;
    return OK;
}

void simulation_review_settings(Simulation *sim) {
    if (sim->settings.markers && simulation_marker_obstacle(sim))
        notes_add(&sim->warnings, "-markers is left out, as %s", simulation_marker_obstacle(sim));
}

Status simulation_review(Simulation *sim, bool is_new) {
    const bool feels_itself = model_feels_beam(&sim->solver.field.model);
    sim->warned = 0;
    sim->own_charge = 0;
    TRY(simulation_take_moments(sim));
    if (feels_itself)
        TRY(beam_charge(&sim->beam, &sim->team, &sim->own_charge));
    if (sim->settings.eps < 1e-8)
        notes_add(&sim->warnings, "below -eps 1e-8, rounding errors take over");
    if (is_new && feels_itself && sim->geometry->review)
        sim->geometry->review(&sim->moments, sim->beam.total, &sim->warnings);
    if (is_new) {
        warn_of_lopsided_beam(sim);
        warn_of_cold_beam(sim);
    }
    warn_of_long_step(sim);
    return OK;
}

const char *etdbeam_next_warning(etdbeam *sim) {
    if (sim && sim->warnings_taken < sim->warnings.count)
        return sim->warnings.text[sim->warnings_taken++];
    if (sim)
        sim->warnings.count = sim->warnings_taken = 0;
    return NULL;
}
