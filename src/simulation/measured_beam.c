#include "simulation/measured_beam.h"

#include <math.h>
#include <stdlib.h>

static void scale_beam(Beam *beam, double position, double velocity) {
    for (int64_t i = 0; i < beam->z.count; i++) {
        beam->z.r[i] *= position;
        beam->z.v[i] *= velocity;
    }
}

static Sweep sweep_of(const Spread *bulk) {
    double mean = 0;
    for (int k = 0; k < COORDINATES_MAX; k++)
        mean += bulk->second[k][k] / 4;
    const Sweep sweep = sweep_of_moments(mean, spread_emittance(bulk, 2));
    const double major = fmax(sweep.major, spread_amplitude(bulk) / 2);
    return (Sweep){major > 0 ? major : 1e-3, sweep.minor};
}

/* Of a position, and of that or its velocity, in the mean of both planes. */
static double product_about_axis(const Spread *bulk, bool with_velocity) {
    double sum = 0;
    for (int k = 0; k < COORDINATES_MAX; k += 2)
        sum += bulk->second[k][k + with_velocity] + bulk->mean[k] * bulk->mean[k + with_velocity];
    return sum / 2;
}

Status measured_beam_summarise(Beam *beam, Team *team, const Kernel *kernel, const Units *units,
                               BeamSummary *summary) {
    Spread bulk;
    double amplitude = 0;
    const double k = units->wave_number;
    scale_beam(beam, 1, 1 / k);
    TRY(beam_amplitude_max(beam, team, kernel, &amplitude));
    TRY(bulk_spread(beam, team, amplitude, &bulk));
    *summary = (BeamSummary){beam->total, spread_emittance(&bulk, 2) * k * units->beta_gamma,
                             sweep_of(&bulk), product_about_axis(&bulk, false),
                             k * product_about_axis(&bulk, true)};
    return OK;
}

Status measured_beam_to_model(Beam *beam, Team *team, const Settings *settings,
                              const Units *units) {
    const double per_length = 1 / units->si[LENGTH_UNIT];
    const double scale = units->si[LENGTH_UNIT] / units->length; /* of a channel's frame */
    scale_beam(beam, per_length, per_length * scale * scale);
    return beam_share_out_charge(beam, team, settings->beam_charge); /* the current sets that */
}
