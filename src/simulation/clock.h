/* Steps, and the times at which they end. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* `step` steps have ended. The time is step * dt, or less if the last one was shortened. */
typedef struct {
    int64_t step;
    double time;
} Clock;

/* Times that differ only by rounding, as 3 * 0.1 and 0.3 do, are the same. */
bool time_reached(double time, double target);

/* The clock after the next step on the way to `t_end`. A shortened step is first completed. */
Clock clock_next(Clock clock, double dt, double t_end);

/* Whether the last step was shortened. */
bool clock_is_off_grid(Clock clock, double dt);

/* The number of the step that ends on `t_end`. */
double steps_to(double t_end, double dt);
