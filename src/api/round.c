#include "api/round.h"

#include "beam/moments.h"
#include "beam/round_sums.h"
#include "field/radial.h"

#include <math.h>

Status round_check(const Simulation *sim, Error *error) {
    const Settings *s = &sim->settings;
    const Force force = field_type(s->field).force;
    if (settings_planes(s) == 1)
        return OK;
    if (scheme_at(s->scheme)->needs_line)
        return FAIL(error, BAD_INPUT,
                    "-scheme %s does not serve -geometry round; use polar4, polar2 or resolved",
                    scheme_choice(s->scheme));
    if (s->fine != FINE_SPLIT)
        return FAIL(error, BAD_INPUT, "-fine %s does not serve -geometry round; use split",
                    fine_choice(s->fine));
    if (sim->callers_field.name || force.cubic != 0)
        return FAIL(error, BAD_INPUT, "%s%s does not serve -geometry round; use poisson or none",
                    sim->callers_field.name ? "a field of your own" : "-field ",
                    sim->callers_field.name ? "" : field_choice(s->field));
    if (s->cells >= 1 << CELL_BITS)
        return FAIL(error, BAD_INPUT, "-geometry round needs -cells below %d", 1 << CELL_BITS);
    return OK;
}

Status round_refuse_periods(const Settings *settings, Error *error) {
    return settings_planes(settings) == 1
               ? OK
               : FAIL(error, BAD_INPUT,
                      "periods, and so -snapshot_periods, do not serve -geometry round, where a "
                      "particle's two planes turn at different rates");
}

static Status plane_moments(Simulation *sim, int index, etdbeam_moments *moments) {
    const Beam plane = beam_plane(&sim->beam, index);
    double amplitude = sim->amplitude_max;
    if (sim->beam.planes > 1)
        TRY(beam_amplitude_max(&plane, &sim->team, sim->solver.kernel, false, &amplitude));
    return beam_moments(&plane, &sim->team, sim->solver.kernel, amplitude, sim->settings.r_max,
                        moments);
}

static double mean_square(const etdbeam_moments *m) {
    return m->r_rms * m->r_rms + m->v_rms * m->v_rms + m->r_mean * m->r_mean +
           m->v_mean * m->v_mean;
}

/* The charge beyond the mesh is not ordered by radius, so half of it counts as within each. */
static Status find_energy(Simulation *sim, const RoundSums *sums, etdbeam_round_moments *moments) {
    Field *field = &sim->solver.field;
    double charge = 0;
    TRY(beam_charge(&sim->beam, &sim->team, &charge));
    moments->energy = charge * (mean_square(&moments->x) + mean_square(&moments->y)) / 2;
    if (!field_deposit(field))
        return OK;
    TRY(field_solve_for_beam(field, sim->solver.kernel));
    const double outside = (radial_charge(&field->mesh) + charge) / 2 * sums->outside_log;
    moments->energy -= sim->settings.eps * (radial_potential(&field->mesh) + outside);
    return OK;
}

Status simulation_moments(Simulation *sim, etdbeam_round_moments *moments) {
    *moments = (etdbeam_round_moments){0};
    TRY(plane_moments(sim, 0, &moments->x));
    if (sim->beam.planes == 1)
        return OK;
    RoundSums sums;
    TRY(plane_moments(sim, 1, &moments->y));
    TRY(round_sums(&sim->beam, &sim->team, sim->amplitude_max, sim->settings.r_max, &sums));
    moments->x.outside = moments->y.outside = sums.outside;
    moments->radius_max = sums.radius_max;
    moments->angular_momentum = sums.angular_momentum;
    moments->xy = sums.xy - moments->x.r_mean * moments->y.r_mean;
    return find_energy(sim, &sums, moments);
}

/* A matched beam has eta^2 = 1 - eps Q / a^2 and the emittance eta a^2 / 4. */
Status round_tune_depression(Simulation *sim, const etdbeam_round_moments *moments, double *eta) {
    double charge = 0;
    if (field_deposit(&sim->solver.field))
        TRY(beam_charge(&sim->beam, &sim->team, &charge));
    const double p =
        sim->settings.eps * charge / (4 * (moments->x.emittance + moments->y.emittance));
    *eta = charge > 0 ? 1 / (p + sqrt(p * p + 1)) : 1;
    return OK;
}
