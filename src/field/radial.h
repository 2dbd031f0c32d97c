/* The field of a round beam, by Gauss's law, on nodes that are equally spaced in s = r^2.
 *
 * With q the charge within s, the mesh's `density` is dq/ds and its `field` is q/s, so the force is
 * that times X. No square root is needed, and a uniform beam has a uniform histogram.
 */
#pragma once

#include "field/poisson.h"

/* `units` is the histogram of s, and `unit` the charge of one of them. */
void radial_solve(Mesh *mesh, const uint64_t *units, double unit);

void radial_fill_force(Mesh *mesh, Force *force);

/* The charge for each area, and the field, at node j of a line with the mesh's own shape. */
void radial_profile(const Mesh *mesh, int j, double *rho, double *e);

/* The charge on the mesh. */
double radial_charge(const Mesh *mesh);

/* The sum of w q(r) ln r over that charge. */
double radial_potential(const Mesh *mesh);
