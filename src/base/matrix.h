/* A linear map of one plane of phase space. */
#pragma once

/* The new x is xx x + xv v, and the new v is vx x + vv v. */
typedef struct {
    double xx, xv, vx, vv;
} Matrix;

#define IDENTITY ((Matrix){1, 0, 0, 1})

static inline Matrix matrix_product(Matrix second, Matrix first) {
    return (Matrix){
        second.xx * first.xx + second.xv * first.vx, second.xx * first.xv + second.xv * first.vv,
        second.vx * first.xx + second.vv * first.vx, second.vx * first.xv + second.vv * first.vv};
}

/* Of one whose determinant is 1. */
static inline Matrix matrix_inverse(Matrix m) {
    return (Matrix){m.vv, -m.xv, -m.vx, m.xx};
}

/* The same map, where the velocities are `factor` times as large. */
static inline Matrix matrix_for_velocities(Matrix m, double factor) {
    return (Matrix){m.xx, m.xv / factor, m.vx * factor, m.vv};
}

static inline Matrix matrix_shear(double v_per_x) {
    return (Matrix){1, 0, v_per_x, 1};
}
