/* The paper's model: a particle is one point (r, v). docs/schemes.md has its equations. */
#include "field/poisson.h"
#include "geometry/geometry.h"

static void place(const Distribution *distribution, const BeamShape *shape, const Kernel *kernel,
                  const Points *planes) {
    distribution->in_one_plane(shape, kernel, planes[0]);
}

static Status find_moments(Solver *solver, double amplitude_max, Moments *moments) {
    return beam_moments(solver->beam, solver->team, solver->kernel, amplitude_max,
                        solver->field.mesh.shape.r_max, &moments->x);
}

static double slow_rate(double charge, double size) {
    return charge / size / 10;
}

const Geometry geometry_line = {
    .name = "line",
    .planes = 1,
    .coordinates = {"r", "v"},
    .default_scheme = "improved",
    .mesh = &poisson_mesh,
    .columns = (const MomentColumn[]){FIRST_PLANE_COLUMNS, {0}},
    .pictures = {{"phase_space", "xv", 0, 1}},
    .idle_option = "beam_mismatch",
    .idle_reason = "it is for -geometry round",
    .place = place,
    .check_shape = distribution_check_in_one_plane,
    .moments = find_moments,

    .slow_rate = slow_rate,
};
