// FRUGALOPT_SIZE_FOR is never less than frugalopt_size, and hardly more. If this fails, mend src/sizes.h.
#include <stdio.h>

#include "frugalopt.h"

// In bytes, whatever the size.
enum { MOST_SPARE = 64 * sizeof(frugalopt_real) };

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static long least_spare = MOST_SPARE, most_spare, shapes;

static int suits(const char *name, const frugalopt_method *method, frugalopt_config config, size_t bound) {
    size_t size = 0;
    config.method = method;
    frugalopt_status status = frugalopt_size(&config, &size);
    long spare = (long)bound - (long)size;
    if (spare < least_spare) least_spare = spare;
    if (spare > most_spare) most_spare = spare;
    if (status == FRUGALOPT_STATUS_OK && spare >= 0 && spare <= MOST_SPARE && bound % FRUGALOPT_ALIGN == 0) return 1;
    printf("FRUGALOPT_SIZE_FOR(%s, %d, %d, %d, %d, %d, %d, %d) is %ld for %ld needed. %s\n", name,
           (int)config.param_count, (int)config.constraint_count, (int)config.capacity, (int)config.linear_count,
           (int)config.open_trials, (int)config.first_points, (int)config.flags, (long)bound, (long)size,
           frugalopt_status_text(status));
    return 0;
}

#define SUITS(METHOD, method)                                                                                  \
    suits(#METHOD, frugalopt_##method(), config,                                                               \
          FRUGALOPT_SIZE_FOR(METHOD, config.param_count, config.constraint_count, config.capacity,             \
                             config.linear_count, config.open_trials, config.first_points, config.flags))

static int all_suit(frugalopt_config config) {
    // These turn with the shapes, in a cycle whose length has no factor in common with that of another choice.
    static const size_t residual_counts[] = {1, 3, 32, 33, 500, 5000, FRUGALOPT_MAX_RESIDUALS};
    static const size_t objective_counts[] = {2, 3, 4, 2, 3, 4, 2};
    shapes++;
    int all = SUITS(AUTO, auto) & SUITS(DIRECT, direct) & SUITS(DIRECT_L, direct_l) & SUITS(RBF, rbf) &
              SUITS(RBF_PAPER, rbf_paper) & SUITS(EGO, ego) & SUITS(EGO_PAPER, ego_paper) & SUITS(SAFE, safe);
    config.flags &= ~(uint32_t)FRUGALOPT_MAXIMIZE;
    config.residual_count = residual_counts[(size_t)shapes % LENGTH(residual_counts)];
    all &= SUITS(LEAST_SQUARES(config.residual_count), least_squares);
    config.residual_count = 0;
    config.objective_count = objective_counts[(size_t)shapes % LENGTH(objective_counts)];
    return all & SUITS(PARETO(config.objective_count), pareto);
}

// One digit of a number whose digits have different bases.
static uint32_t pick(size_t *index, const uint32_t *values, size_t count) {
    uint32_t value = values[*index % count];
    *index /= count;
    return value;
}

#define PICK(...) pick(&rest, (const uint32_t[]){__VA_ARGS__}, LENGTH(((const uint32_t[]){__VA_ARGS__})))

int main(void) {
    static const frugalopt_param params[FRUGALOPT_MAX_PARAMS];
    static const frugalopt_real coefficients[FRUGALOPT_MAX_PARAMS];
    static const frugalopt_range constraints[FRUGALOPT_MAX_CONSTRAINTS];
    static frugalopt_linear linear[FRUGALOPT_MAX_CONSTRAINTS];
    for (size_t i = 0; i < LENGTH(linear); i++) linear[i].coefficients = coefficients;

    for (size_t index = 0;; index++) {
        frugalopt_config config = {
            .size = sizeof config, .params = params, .constraints = constraints, .linear = linear, .budget = 1};
        size_t rest = index;
        config.param_count = PICK(1, 2, 4, 7, 13, FRUGALOPT_MAX_PARAMS);
        config.constraint_count = PICK(0, 1, FRUGALOPT_MAX_CONSTRAINTS);
        config.linear_count = PICK(0, 1, FRUGALOPT_MAX_CONSTRAINTS);
        config.capacity = PICK(7, 32, 65, 301, 16384);
        config.open_trials = PICK(0, 3, 40);
        config.first_points = PICK(0, 1, 50);
        config.flags = PICK(FRUGALOPT_MAXIMIZE, FRUGALOPT_NOISY);
        if (rest != 0) break;
        // The largest would overflow a 32-bit long in double.
        if (config.capacity == 16384 && sizeof(long) == 4) config.capacity = 4000;
        if (!all_suit(config)) return 1;
    }
    printf("%ld shapes, with %ld to %ld bytes to spare\n", shapes, least_spare, most_spare);
    return 0;
}
