#include "simulation/measured_beam.h"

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

Status measured_beam_summarise(Beam *beam, Team *team, const Kernel *kernel,
                               const Settings *settings, const Units *units, BeamSummary *summary) {
    Spread bulk;
    double amplitude = 0;
    scale_beam(beam, 1, 1 / settings->k0);
    TRY(beam_amplitude_max(beam, team, kernel, &amplitude));
    TRY(bulk_spread(beam, team, amplitude, &bulk));
    *summary =
        (BeamSummary){beam->total, spread_emittance(&bulk, 2) * settings->k0 * units->beta_gamma,
                      sweep_of(&bulk)};
    return OK;
}

Status measured_beam_to_model(Beam *beam, Team *team, const Settings *settings,
                              const Units *units) {
    const double per_length = 1 / units->si[LENGTH_UNIT];
    scale_beam(beam, per_length, per_length);
    return share_out_charge(beam, team, settings->beam_charge);
}
