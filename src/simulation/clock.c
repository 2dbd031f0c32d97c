#include "simulation/clock.h"

#include <float.h>
#include <math.h>

bool time_reached(double time, double target) {
    return time >= target * (1 - 4 * DBL_EPSILON);
}

bool clock_is_off_grid(Clock clock, double dt) {
    return clock.time != (double)clock.step * dt;
}

Clock clock_next(Clock clock, double dt, double t_end) {
    const int64_t step = clock.step + !clock_is_off_grid(clock, dt);
    const double on_grid = (double)step * dt;
    return (Clock){step, time_reached(t_end, on_grid) ? on_grid : t_end};
}

double steps_to(double t_end, double dt) {
    const double whole = floor(t_end / dt);
    return time_reached(whole * dt, t_end) ? whole : whole + 1;
}
