#include "api/stopped_step.h"

Status lab_view_open(Simulation *sim, Points *kept) {
    *kept = (Points){0};
    if (!sim->lab_frame.is_left)
        return OK;
    Beam shown = sim->beam;
    const Status status = points_create(&shown.z, sim->beam.z.count, &sim->team.error);
    if (status != OK) {
        points_destroy(&shown.z);
        return status;
    }
    lab_frame_show(&sim->lab_frame, simulation_time_reached(sim), &shown);
    *kept = sim->beam.z;
    sim->beam.z = shown.z;
    return OK;
}

void lab_view_close(Simulation *sim, Points *kept) {
    if (!kept->r)
        return;
    points_destroy(&sim->beam.z);
    sim->beam.z = *kept;
}
