/* How long a stretch is. All of this is local, and the same on every rank. */
#pragma once

#include "markers/state.h"

/* Of the next try, with so much of the step left. */
double stretch_length(const Markers *markers, double left);

/* Call once the markers have made it. Whether the particles may follow; sets the next length. */
bool stretch_stands(Markers *markers, double length);

/* Around `resolved`: whether stretches have got so short that the particles had better make the
 * next one themselves. The second is called once they have. */
bool markers_step_aside(const Markers *markers);
void markers_step_back_in(Markers *markers);

/* Estimates for stretches of this length: how long they could be, given their error; and how much
 * faster the run would be if they were `factor` times as long. */
double stretch_possible(const Markers *markers, double length, double error);
double stretch_gain(const Markers *markers, double length, double factor);
