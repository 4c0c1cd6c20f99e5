// Tests several objectives: nearness to each of two places, of which the second breaks the constraint.
#include "pair.h"

enum { BUDGET = 30, RECORD_SIZE = FRUGALOPT_RECORD_SIZE(2, 1 + 1) };

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffers[2][FRUGALOPT_SIZE(PARETO(2), 2, 1, BUDGET)];

static frugalopt_config plain(void) {
    static const uint32_t senses[] = {FRUGALOPT_MINIMIZE, FRUGALOPT_MAXIMIZE};
    frugalopt_config config = config_for(frugalopt_pareto(), BUDGET, BUDGET);
    config.objective_count = 2;
    config.senses = senses;
    return config;
}

static frugalopt_solver *start(frugalopt_config config, int buffer) {
    frugalopt_solver *solver;
    GIVES(OK, frugalopt_init(&config, buffers[buffer], sizeof buffers[buffer], &solver, NULL));
    return solver;
}

typedef struct {
    real objectives[2], sum;
} result;

static result measure(const real x[2]) {
    real a = x[0] - 0.5f, b = x[1] - 0.25f, c = x[0] - 3, d = x[1] - 1;
    return (result){{a * a + b * b, -c * c - d * d}, x[0] + x[1]};
}

typedef struct {
    int count;
    result results[BUDGET];
} list;

// Each number must be the one that was told for the point, to within the rounding of a solver's own scale.
static int note(list *to, const real *x, result seen) {
    result told = measure(x);
    CHECK(fabs(seen.objectives[0] - told.objectives[0]) + fabs(seen.objectives[1] - told.objectives[1]) +
              fabs(seen.sum - told.sum) < 1e-4);
    to->results[to->count++] = seen;
    return to->count == BUDGET;
}

static int note_front(void *to, const real *x, const real *objectives, const real *constraints) {
    return note(to, x, (result){{objectives[0], objectives[1]}, constraints[0]});
}

static int note_result(void *to, const real *x, real value, const real *packed) {
    return isnan(value) ? 0 : note(to, x, (result){{value, packed[1]}, packed[0]});
}

static int see_one(void *count, const real *x, const real *objectives, const real *constraints) {
    (void)x, (void)objectives, (void)constraints;
    return ++*(int *)count;
}

static int is_on_the_front(result one, const list *all) {
    for (const result *other = all->results; other < all->results + all->count; other++) {
        real lower = one.objectives[0] - other->objectives[0], higher = other->objectives[1] - one.objectives[1];
        if (other->sum <= limit.upper && lower >= 0 && higher >= 0 && lower + higher > 0) return 0;
    }
    return one.sum <= limit.upper;
}

// Compares the front with that of all the results, and returns its size.
static int check_the_front(const frugalopt_solver *solver) {
    list all = {0}, front = {0};
    real x[2], best, least = INFINITY;
    int expected = 0;
    GIVES(OK, frugalopt_list_results(solver, note_result, &all));
    GIVES(OK, frugalopt_list_front(solver, note_front, &front));
    for (int i = 0; i < all.count; i++) expected += is_on_the_front(all.results[i], &all);
    for (int i = 0; i < front.count; i++) {
        CHECK(is_on_the_front(front.results[i], &all));
        if (front.results[i].objectives[0] < least) least = front.results[i].objectives[0];
    }
    CHECK(all.count == BUDGET - 1 && front.count == expected);
    CHECK(frugalopt_best(solver, x, 2, &best, NULL, 0) == FRUGALOPT_STATUS_OK && best == least && best < 1);
    return front.count;
}

static void finds_the_front_however_it_is_told(void) {
    frugalopt_solver *called = start(plain(), 0), *other = start(plain(), 1);
    int seen = 0;
    CHECK(frugalopt_list_front(called, see_one, &seen) == FRUGALOPT_STATUS_OK && seen == 0);
    for (int trial = 0; trial < BUDGET; trial++) {
        if (trial == 12) resume_from_records(other);
        if (trial == 20) resume_from_snapshot(called, other);
        real x[2];
        uint32_t id = ask_both(called, other, x);
        result got = measure(x);
        if (trial == 1) got.objectives[1] = NAN;
        const real packed[] = {got.sum, got.objectives[1]};
        GIVES(OK, frugalopt_tell_objectives(called, id, got.objectives, 2, &got.sum, 1));
        if (trial < 12) {
            tell_by_record(other, id, got.objectives[0], packed, 2, RECORD_SIZE);
        } else {
            GIVES(OK, frugalopt_tell(other, id, got.objectives[0], packed, 2));
        }
    }
    int size = check_the_front(called);
    CHECK(size >= 8 && check_the_front(other) == size);
    CHECK(frugalopt_list_front(called, see_one, &seen) == FRUGALOPT_STATUS_OK && seen == 1);
    resume_from_summary(called, other, RECORD_SIZE);
    CHECK(check_the_front(other) == size);
}

// The second solver, which has no senses, is told to minimize the negative, and has a hook.
static void neither_a_sense_nor_abandoning_changes_a_point(void) {
    frugalopt_config config = plain();
    config.flags = FRUGALOPT_NOISY;
    config.capacity = 20;
    frugalopt_solver *unpaced = start(config, 0);
    config.senses = NULL;
    frugalopt_solver *paced = start(config, 1);
    int is_objecting = 0, abandoned = 0;
    GIVES(OK, frugalopt_set_hook(paced, objects, &is_objecting));
    for (int trial = 0; trial < 15; trial++) {
        real x[2];
        uint32_t id = ask_both(unpaced, paced, x);
        result got = measure(x);
        GIVES(OK, frugalopt_tell_objectives(unpaced, id, got.objectives, 2, &got.sum, 1));
        got.objectives[1] *= -1;
        is_objecting = 1;
        frugalopt_status status = frugalopt_tell_objectives(paced, id, got.objectives, 2, &got.sum, 1);
        is_objecting = 0;
        if (status == FRUGALOPT_STATUS_ABANDONED) {
            abandoned++;
            status = frugalopt_tell_objectives(paced, id, got.objectives, 2, &got.sum, 1);
        }
        GIVES(OK, status);
    }
    CHECK(abandoned > 0);
}

static void refuses_what_is_wrong(void) {
    static const uint32_t unknown[] = {FRUGALOPT_MINIMIZE, 2};
    REFUSES(WRONG_METHOD, config.objective_count = 0);
    REFUSES(WRONG_METHOD, config.residual_count = 2);
    REFUSES(WRONG_METHOD, config.method = frugalopt_auto());
    REFUSES(WRONG_METHOD, (config.method = frugalopt_auto(), config.objective_count = 0));
    REFUSES(BAD_OPTION, config.objective_count = 1);
    REFUSES(BAD_OPTION, config.objective_count = FRUGALOPT_MAX_OBJECTIVES + 1);
    REFUSES(BAD_OPTION, config.senses = unknown);
    REFUSES(BAD_OPTION, config.flags = FRUGALOPT_MAXIMIZE);
    REFUSES(BAD_OPTION, config.settings.watch = 2);

    frugalopt_solver *solver = start(plain(), 0), *scalar = start(config_for(frugalopt_ego(), 9, 0), 1);
    const real numbers[3] = {0};
    real x[2];
    uint32_t id;
    GIVES(OK, frugalopt_ask(solver, &id, x, 2));
    GIVES(WRONG_LENGTH, frugalopt_tell_objectives(solver, id, numbers, 3, numbers, 1));
    GIVES(WRONG_LENGTH, frugalopt_tell_objectives(solver, id, numbers, 2, NULL, 0));
    GIVES(WRONG_LENGTH, frugalopt_tell(solver, id, 1, numbers, 1));
    GIVES(UNKNOWN_TRIAL, frugalopt_tell_objectives(solver, id + 1, numbers, 2, numbers, 1));
    GIVES(NULL, frugalopt_tell_objectives(solver, id, NULL, 2, numbers, 1));
    GIVES(NULL, frugalopt_list_front(solver, NULL, NULL));
    GIVES(WRONG_METHOD, frugalopt_tell_residuals(solver, id, numbers, 2, numbers, 1));
    GIVES(WRONG_METHOD, frugalopt_standard_errors(solver, x, 2));
    GIVES(OK, frugalopt_tell_failed(solver, id));
    GIVES(WRONG_METHOD, frugalopt_tell_objectives(scalar, 0, numbers, 2, numbers, 1));
    GIVES(WRONG_METHOD, frugalopt_list_front(scalar, see_one, NULL));

    size_t used;
    frugalopt_config minimizing = plain();
    minimizing.senses = NULL;
    GIVES(OK, frugalopt_save(solver, flash, sizeof flash, &used));
    GIVES(SNAPSHOT_MISMATCH, frugalopt_restore(start(minimizing, 1), flash, used));
}

int main(void) {
    finds_the_front_however_it_is_told();
    neither_a_sense_nor_abandoning_changes_a_point();
    refuses_what_is_wrong();
    return verdict();
}
