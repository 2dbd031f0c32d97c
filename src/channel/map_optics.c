/* The part of field_map.h that moves particles. */
#include "channel/field_map.h"

#include <math.h>

/* The last row at or before z, short of the very last. */
static int64_t row_before(const FieldMap *map, double z) {
    int64_t low = 0, high = map->count - 2;
    while (low < high) {
        const int64_t middle = (low + high + 1) / 2;
        if (map->rows[middle].z <= z)
            low = middle;
        else
            high = middle - 1;
    }
    return low;
}

static double shape_at(const FieldMap *map, const MapRow *row, double z) {
    const double part = (z - row[0].z) / (row[1].z - row[0].z);
    return (row[0].field + part * (row[1].field - row[0].field)) / map->peak;
}

/* Magnus's method of order 4, from k^2 at the two points of Gauss. The exponential of
 * W = [d, h; -h k^2, -d] is cos(p) + W sin(p) / p, with p^2 = det W, which is small. */
static Matrix magnus_step(double first, double second, double h) {
    const double mean = (first + second) / 2, d = sqrt(3.0) / 12 * h * h * (second - first);
    const double pp = h * h * mean - d * d;
    const double c = 1 - pp / 2 * (1 - pp / 12 * (1 - pp / 30 * (1 - pp / 56)));
    const double s = 1 - pp / 6 * (1 - pp / 20 * (1 - pp / 42 * (1 - pp / 72)));
    return (Matrix){c + s * d, s * h, -s * h * mean, c - s * d};
}

static Matrix within_row(const FieldMap *map, const MapRow *row, double k, double from, double to) {
    const double phase_max = 0.01, gauss = 0.5 / sqrt(3.0);
    const int64_t steps = (int64_t)(fabs(k) * (to - from) / phase_max) + 1;
    const double h = (to - from) / (double)steps;
    Matrix matrix = IDENTITY;
    for (int64_t step = 0; step < steps; step++) {
        const double middle = from + ((double)step + 0.5) * h;
        const double first = k * shape_at(map, row, middle - gauss * h),
                     second = k * shape_at(map, row, middle + gauss * h);
        matrix = matrix_product(magnus_step(first * first, second * second, h), matrix);
    }
    return matrix;
}

Matrix field_map_matrix(const FieldMap *map, double k, double from, double to, double *integral) {
    const MapRow *last = map->rows + map->count - 2;
    Matrix matrix = IDENTITY;
    for (const MapRow *row = map->rows + row_before(map, from); row <= last && from < to; row++) {
        const double end = row < last ? fmin(to, row[1].z) : to;
        matrix = matrix_product(within_row(map, row, k, from, end), matrix);
        *integral += (end - from) * shape_at(map, row, (from + end) / 2);
        from = end;
    }
    return matrix;
}

double field_map_square_integral(const FieldMap *map) {
    double sum = 0;
    for (const MapRow *row = map->rows; row + 1 < map->rows + map->count; row++) {
        const double a = row[0].field / map->peak, b = row[1].field / map->peak;
        sum += (row[1].z - row[0].z) * (a * a + a * b + b * b) / 3;
    }
    return sum;
}
