/* Warnings, before the first step, that the beam does not suit the model or the settings. */
#include "api/inside.h"

#include <math.h>

double rms_amplitude(const etdbeam_moments *moments) {
    return portable_hypot(portable_hypot(moments->r_rms, moments->v_rms),
                          portable_hypot(moments->r_mean, moments->v_mean));
}

double amplitude_in_all_planes(const Simulation *sim) {
    return portable_hypot(rms_amplitude(&sim->moments.x), rms_amplitude(&sim->moments.y));
}

/* A mesh that holds the beam, unless a few of its particles are far out. */
double fitting_r_max(const etdbeam_moments *moments) {
    return fmin(2 * moments->amplitude_max, 8 * rms_amplitude(moments));
}

/* Beside its tours, a particle turns slowly: at A / 4 under the focusing, and under its own field.
 * A scheme that jumps cannot follow over a radian of that in a step, except under a steady force,
 * where the rate never changes. */
static void warn_of_long_step(Simulation *sim, const etdbeam_moments *moments) {
    const Settings *s = &sim->settings;
    if (sim->solver.scheme->resolves || s->tolerance > 0 ||
        model_is_steady(&sim->solver.field.model) || s->dt < 2 * M_PI * s->eps)
        return;
    const double size = rms_amplitude(moments);
    const double rate = fabs(s->focusing_amplitude) / 4 +
                        (size > 0 ? sim->geometry->slow_rate(sim->own_charge, size) : 0);
    if (s->dt * rate > 1)
        notes_add(&sim->warnings,
                  "-dt %g is too long for this charge and focusing, so the results may be far off; "
                  "try -dt %.2g",
                  s->dt, 0.25 / rate);
}

/* The lattice cannot show the field of a sheet that is thinner than its cells. */
static void warn_of_cold_beam(Simulation *sim, const etdbeam_moments *moments) {
    const double spacing = sim->markers.spacing;
    const double cell =
        spacing > 0 ? spacing : 2 * sim->settings.r_max / (double)sim->settings.cells;
    const double size = portable_hypot(moments->r_rms, moments->v_rms);
    if (markers_in_use(&sim->markers) && field_deposit(&sim->solver.field) &&
        size >= FEW_CELLS * cell && moments->emittance < size * cell / 2)
        notes_add(&sim->warnings,
                  "the beam is cold: its rms thickness in phase space, %.2g, is under half a cell, "
                  "so -markers adds about as much error as the mesh; %s, or leave it out",
                  moments->emittance / size,
                  spacing > 0 ? "lower -marker_spacing" : "raise -cells");
}

/* r and v trade places in a quarter tour, so they share their unit. */
static void warn_of_lopsided_beam(Simulation *sim, const etdbeam_moments *moments) {
    const double r = portable_hypot(moments->r_rms, moments->r_mean),
                 v = portable_hypot(moments->v_rms, moments->v_mean);
    if (!(fmin(r, v) > 0 && fmax(r, v) > 100 * fmin(r, v)))
        return;
    if (sim->units.is_physical && !sim->is_sampled)
        notes_add(&sim->warnings,
                  "the beam's rms size is %s and its rms slope %s, which is far from matched to "
                  "-k0; check their units",
                  length_text(&sim->units, r).text,
                  quantity_text(v * sim->units.si[SLOPE], "rad").text);
    else if (!sim->units.is_physical)
        notes_add(&sim->warnings,
                  "rms r is %.2g and rms v %.2g, though they trade places in each tour; if their "
                  "units differ, scale a file with -beam_scale_r and -beam_scale_v. As it is, the "
                  "beam fits -r_max %.2g",
                  r, v, fitting_r_max(moments));
}

/* Leaves in `moments` those of the bulk. A built-in beam has no strays, and suits its geometry. */
static Status review_bulk(Simulation *sim, bool is_new, etdbeam_moments *moments) {
    Spread bulk;
    TRY(bulk_spread(&sim->beam, &sim->team, sim->amplitude_max, &bulk));
    if (is_new && model_feels_beam(&sim->solver.field.model) && sim->geometry->review)
        sim->geometry->review(&bulk, &sim->warnings);
    const double with_strays = amplitude_in_all_planes(sim), without = spread_amplitude(&bulk);
    const bool has_strays = without > 0 && with_strays > 1.01 * without;
    sim->bulk_share = has_strays ? without / with_strays * (without / with_strays) : 1;
    moments->r_mean = bulk.mean[0];
    moments->v_mean = bulk.mean[1];
    moments->r_rms = sqrt(bulk.second[0][0]);
    moments->v_rms = sqrt(bulk.second[1][1]);
    moments->emittance = spread_emittance(&bulk, 1);
    if (is_new && has_strays)
        notes_add(&sim->warnings,
                  "stray particles reach %s, and raise the rms amplitude in the diagnostics from "
                  "%s to %s; they steer nothing, and add no charge outside the mesh",
                  length_text(&sim->units, sim->amplitude_max).text,
                  length_text(&sim->units, without).text,
                  length_text(&sim->units, with_strays).text);
    return OK;
}

void simulation_review_settings(Simulation *sim) {
    if (sim->settings.markers && simulation_marker_obstacle(sim))
        notes_add(&sim->warnings, "-markers is left out, as %s", simulation_marker_obstacle(sim));
}

Status simulation_review(Simulation *sim, bool is_new) {
    sim->warned = 0;
    sim->own_charge = 0;
    sim->bulk_share = 1;
    TRY(simulation_take_moments(sim));
    etdbeam_moments moments = sim->moments.x;
    if (model_feels_beam(&sim->solver.field.model))
        TRY(beam_charge(&sim->beam, &sim->team, &sim->own_charge));
    if (sim->settings.eps < 1e-8)
        notes_add(&sim->warnings, "below -eps 1e-8, rounding errors take over");
    if (!sim->is_sampled)
        TRY(review_bulk(sim, is_new, &moments));
    if (is_new) {
        warn_of_lopsided_beam(sim, &moments);
        warn_of_cold_beam(sim, &moments);
    }
    warn_of_long_step(sim, &moments);
    return OK;
}
