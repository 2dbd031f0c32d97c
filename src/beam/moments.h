/* Summaries of the whole beam. All are collective, and the same on any number of ranks.
 * Those that speak of r and v take one plane. */
#pragma once

#include "beam/beam.h"

/* Of one plane, weighted; dr and dv are taken from the means. */
typedef struct {
    double r_mean, v_mean;
    double r_rms, v_rms;  /* sqrt<dr^2>, sqrt<dv^2> */
    double emittance;     /* sqrt(<dr^2> <dv^2> - <dr dv>^2) */
    double covariance;    /* <dr dv> */
    double amplitude_max; /* of sqrt(r^2 + v^2) */
    double halo;          /* <dr^4> / <dr^2>^2 - 2 */
    int64_t outside;      /* particles beyond r_max */
} PlaneMoments;

/* The largest |z|; infinite if any is not finite. */
Status beam_amplitude_max(const Beam *beam, Team *team, const Kernel *kernel, double *amplitude);

/* The same among the particles that have a weight, and a |z|^2 of at most `norm_max`. */
Status beam_extent(const Beam *beam, Team *team, const Kernel *kernel, double norm_max,
                   double *extent);

/* One plane's PowerSums over all ranks, as exact_totals gives them. */
typedef struct {
    double totals[POWERS + 1], largest[3];
} PlaneSums;

/* A Summary over all ranks. It saves the moments their passes over the beam. */
typedef struct {
    Frame frame;
    double amplitudes[PLANES_MAX], radius_max;
    PlaneSums planes[PLANES_MAX];
    double cross[CROSS_SUMS];
    double seconds; /* that this rank has spent on the pass */
} Survey;

/* Local. That of the first pass, for a beam within this amplitude. */
Frame moments_frame(const Beam *beam, double amplitude_max, double r_max);

/* `amplitude_max` comes from beam_amplitude_max, and is finite. `first` is NULL, or what a pass in
 * `frame` has found already. */
Status beam_moments(const Beam *beam, Team *team, const Kernel *kernel, double amplitude_max,
                    Frame frame, const PlaneSums *first, PlaneMoments *moments);

/* Local. Takes the parked particles off the sums of one plane. */
void unpark_sums(const Beam *beam, const Kernel *kernel, const Frame *frame, PowerSums *sums);

/* Whether some particles have a weight and others none. */
Status beam_has_weightless(const Beam *beam, Team *team, bool *has);

/* The particles that have a weight, and lie beyond this radius. */
Status beam_count_beyond(const Beam *beam, Team *team, double radius, int64_t *count);

/* The sum of the weights. */
Status beam_charge(const Beam *beam, Team *team, double *charge);

/* Scales the weights to that sum. */
Status beam_share_out_charge(Beam *beam, Team *team, double charge);

/* The weighted mean of one value for each particle, none larger than `bound`. */
Status beam_mean(const Beam *beam, Team *team, const double *values, double bound, double *mean);

/* The weighted rms of z times its factor, over that of z, among the particles whose particle_norm
 * is at most `norm_max`; infinite if any is not finite. */
Status beam_relative_rms(const Beam *beam, Team *team, Points factors, double norm_max,
                         double *rms);

/* The charge density on bins x bins squares over [-extent, extent]^2, r being the slow index.
 * The corners beyond `extent` stay empty. */
Status beam_phase_space(const Beam *beam, Team *team, const Kernel *kernel, double extent, int bins,
                        double *density);

/* The share of the charge beyond each of `count` values of |z|, equally spaced from 0 on and short
 * of `extent`, beyond which none counts. */
Status beam_share_beyond(const Beam *beam, Team *team, double extent, int count, double *shares);
