/* What takes both planes of a round beam to sum up. All are collective, and the same on any number
 * of ranks. `amplitude_max` is over both planes, and finite. */
#pragma once

#include "beam/beam.h"

typedef struct {
    double radius_max;
    double angular_momentum; /* the sum of w (x vy - y vx) */
    double xy;               /* the weighted mean */
    int64_t outside;         /* particles beyond r_max */
    double outside_log;      /* their sum of w ln r */
} RoundSums;

Status round_sums(const Beam *beam, Team *team, double amplitude_max, double r_max,
                  RoundSums *sums);

/* The share of the charge beyond each of `count` radii, equally spaced from 0 on and short of
 * `extent`, which holds all of it. */
Status round_share_beyond(const Beam *beam, Team *team, double extent, int count, double *shares);
