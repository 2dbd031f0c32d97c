#include "kernel/kernel.h"

#include "base/array.h"
#include "base/portable_math.h"

#include <string.h>

extern const Kernel kernel_scalar, kernel_scalar_fma, kernel_avx2, kernel_avx512, kernel_neon;

Rotation rotation_by(double angle) {
    return (Rotation){.tan_half = portable_tan(angle / 2), .sine = portable_sin(angle)};
}

const char *kernel_choice(int index) {
    static const char *const names[] = {"auto", "scalar", "avx2", "avx512", "neon"};
    return index < LENGTH(names) ? names[index] : NULL;
}

Status kernel_select(const char *name, const Kernel **kernel, Error *error) {
    const Kernel *const fastest_first[] = {
#ifdef ETDBEAM_X86_KERNELS
        __builtin_cpu_supports("avx512f") ? &kernel_avx512 : NULL,
        __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? &kernel_avx2 : NULL,
        /* The same plain C, with fma() as an instruction instead of a call into libm. */
        __builtin_cpu_supports("fma") ? &kernel_scalar_fma : NULL,
#elif defined(ETDBEAM_ARM_KERNELS)
        &kernel_neon,
#endif
        &kernel_scalar,
    };
    for (size_t i = 0; i < sizeof fastest_first / sizeof(const Kernel *); i++) {
        *kernel = fastest_first[i];
        if (*kernel && (strcmp(name, "auto") == 0 || strcmp(name, (*kernel)->name) == 0))
            return OK;
    }
    return FAIL(error, BAD_INPUT, "-kernel %s is not available on this CPU; use -kernel auto",
                name);
}
