/* Particles that come in metres and radians: what they say of the run, and their way into the
 * model. */
#include "api/inside.h"

#include <math.h>
#include <stdlib.h>

static void scale_beam(Beam *beam, double position, double velocity) {
    for (int64_t i = 0; i < beam->z.count; i++) {
        beam->z.r[i] *= position;
        beam->z.v[i] *= velocity;
    }
}

/* The current sets the charge, so weights count only beside each other. */
static Status share_out_charge(Beam *beam, Team *team, double charge) {
    double sum = 0;
    TRY(beam_charge(beam, team, &sum));
    for (int64_t i = 0; beam->weights && i < beam_count(beam); i++)
        beam->weights[i] = beam->weights[i] / sum * charge;
    return beam_settle_weights(beam, team, charge);
}

static Sweep sweep_of(const Spread *bulk) {
    double mean = 0;
    for (int k = 0; k < COORDINATES_MAX; k++)
        mean += bulk->second[k][k] / 4;
    const double emittance = spread_emittance(bulk, 2);
    const double swing = sqrt(fmax(mean * mean - emittance * emittance, 0));
    const double major = fmax(sqrt(mean + swing), spread_amplitude(bulk) / 2);
    return (Sweep){major > 0 ? major : 1e-3, sqrt(fmax(mean - swing, 0))};
}

/* That of a run's own options.txt is as good as the one measured, of a dry run's sample too. */
static void take_emittance(Simulation *sim, Settings *settings, double measured) {
    const bool is_named = settings_name(settings, "normalized_emittance");
    if (is_named && fabs(measured - settings->normalized_emittance) <= 0.01 * measured)
        return;
    if (is_named) {
        sim->given_emittance = settings->normalized_emittance;
        notes_add(&sim->warnings, "-normalized_emittance is ignored: the particles have %s",
                  quantity_text(measured, "m").text);
    }
    settings->normalized_emittance = measured;
}

Status simulation_take_measured_beam(Simulation *sim) {
    Settings settings = sim->settings;
    Spread bulk;
    double amplitude = 0;
    scale_beam(&sim->beam, 1, 1 / settings.k0);
    TRY(beam_amplitude_max(&sim->beam, &sim->team, sim->solver.kernel, &amplitude));
    TRY(bulk_spread(&sim->beam, &sim->team, amplitude, &bulk));
    take_emittance(sim, &settings,
                   spread_emittance(&bulk, 2) * settings.k0 * sim->units.beta_gamma);
    settings.particles =
        settings_name(&settings, "particles") ? settings.particles : sim->beam.total;
    const Beam beam = sim->beam;
    sim->beam = (Beam){0};
    sim->sweep = sweep_of(&bulk);
    const Status status = simulation_configure(sim, &settings);
    sim->beam = beam;
    sim->sweep = (Sweep){0};
    TRY(status);
    const double per_length = 1 / sim->units.si[LENGTH_UNIT];
    scale_beam(&sim->beam, per_length, per_length);
    return share_out_charge(&sim->beam, &sim->team, sim->settings.beam_charge);
}
