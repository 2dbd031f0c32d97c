#include "channel/elements.h"

#include "base/array.h"
#include "base/portable_math.h"
#include "channel/field_map.h"

#include <strings.h>

static Matrix uniform_focusing(double k, double length) {
    const double c = portable_cos(k * length), s = portable_sin(k * length);
    return (Matrix){c, k != 0 ? s / k : length, -k * s, c};
}

/* A drift is the one whose k0 is 0, and a gap or a collimator one whose length is 0 too. */
static Effect act_smoothly(const Element *element, double rigidity, double from, double to) {
    (void)rigidity;
    return (Effect){.matrix = element->k0 > 0 ? uniform_focusing(element->k0, to - from)
                                              : (Matrix){1, to - from, 0, 1}};
}

static double smooth_strength(const Element *element, double rigidity) {
    (void)rigidity;
    return element->k0 * element->k0 * element->length;
}

static double solenoid_k(const Element *element, double rigidity) {
    return element->field / (2 * rigidity);
}

/* With canonical momenta, the edges of a solenoid give no kick. */
static Effect act_as_solenoid(const Element *element, double rigidity, double from, double to) {
    const double k = solenoid_k(element, rigidity);
    if (!element->map)
        return (Effect){uniform_focusing(k, to - from), element->field * (to - from)};
    double integral = 0;
    const Matrix matrix = field_map_matrix(element->map, k, from, to, &integral);
    return (Effect){matrix, element->field * integral};
}

static double solenoid_strength(const Element *element, double rigidity) {
    const double k = solenoid_k(element, rigidity);
    return k * k * (element->map ? field_map_square_integral(element->map) : element->length);
}

static Effect act_as_lens(const Element *element, double rigidity, double from, double to) {
    (void)rigidity, (void)from, (void)to;
    return (Effect){.matrix = matrix_shear(-1 / element->focal_length)};
}

static double lens_strength(const Element *element, double rigidity) {
    (void)rigidity;
    return 1 / fabs(element->focal_length);
}

static const ElementKind kinds[] = {
    {"drift", {"length"}, {"radius"}, .act = act_smoothly, smooth_strength},
    {"solenoid",
     {"length", "field"},
     {"radius", "map"},
     {"map"},
     act_as_solenoid,
     solenoid_strength},
    {"focusing", {"length", "k0"}, {"radius"}, .act = act_smoothly, smooth_strength},
    {"lens", {"focal_length"}, .act = act_as_lens, lens_strength},
    {"gap", {"energy_gain"}, .act = act_smoothly, smooth_strength},
    {"aperture", {"radius"}, .act = act_smoothly, smooth_strength},
};

const ElementKind *element_kind_at(int index) {
    return index < LENGTH(kinds) ? &kinds[index] : NULL;
}

const ElementKind *element_kind_called(const char *name) {
    for (int i = 0; i < LENGTH(kinds); i++)
        if (strcasecmp(name, kinds[i].name) == 0)
            return &kinds[i];
    return NULL;
}
