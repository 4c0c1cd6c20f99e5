// Tests the hook. On the chip it also counts the instructions between two calls of it.
#include <math.h>
#include <string.h>

#include "check.h"
#include "counter.h"
#include "frugalopt.h"

enum { PARAMS = 4, CAPACITY = 64, BUDGET = 80, LONGEST_GAP = 25000 };

static _Alignas(FRUGALOPT_ALIGN) uint8_t
    buffers[2][FRUGALOPT_SIZE_FOR(AUTO, PARAMS, 1, CAPACITY, 0, 2, 0, FRUGALOPT_NOISY)];
static uint8_t snapshot[24 * 1024];

static frugalopt_solver *start(const frugalopt_method *method, uint32_t flags, int buffer) {
    static const frugalopt_param params[PARAMS] = {
        {FRUGALOPT_LOG, 0.1f, 10}, {FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_REAL, 0, 4}};
    static const frugalopt_range limit = {-INFINITY, 3};
    const frugalopt_config config = {.size = sizeof config, .method = method, .params = params, .param_count = PARAMS,
                                     .budget = BUDGET, .flags = flags, .constraints = &limit, .constraint_count = 1,
                                     .capacity = CAPACITY};
    frugalopt_solver *solver;
    GIVES(OK, frugalopt_init(&config, buffers[buffer], sizeof buffers[buffer], &solver, NULL));
    GIVES(OK, frugalopt_try_first(solver, (const float[]){0.5f, 0, 0, 1}, PARAMS));
    return solver;
}

static frugalopt_status tell(frugalopt_solver *solver, uint32_t id, const float *x, uint32_t flags) {
    float sum = x[0] + x[3], valley = x[2] - x[1] * x[1], jitter = flags ? (float)(id * 7919 % 64) / 256 : 0;
    return frugalopt_tell(solver, id, 2 / x[0] + valley * valley + (x[1] - 1) * (x[1] - 1) - x[3] + jitter, &sum, 1);
}

// Abandons the call once it has been called so many times.
static int count_down(void *context) {
    int *left = context;
    return --*left < 0;
}

static void abandoning_loses_nothing(const frugalopt_method *method, uint32_t flags) {
    frugalopt_solver *plain = start(method, flags, 0), *paced = start(method, flags, 1);
    int left, asks = 0, tells = 0;
    uint32_t id, same_id;
    float x[PARAMS], same_x[PARAMS];
    frugalopt_status status;
    GIVES(OK, frugalopt_set_hook(paced, count_down, &left));
    for (int trial = 0; trial < 30; trial++) {
        GIVES(OK, frugalopt_ask(plain, &id, x, PARAMS));
        GIVES(OK, tell(plain, id, x, flags));
        left = trial;
        while ((status = frugalopt_ask(paced, &same_id, same_x, PARAMS)) == FRUGALOPT_STATUS_ABANDONED) {
            left = INT32_MAX;
            asks++;
        }
        CHECK(status == FRUGALOPT_STATUS_OK && id == same_id && memcmp(x, same_x, sizeof x) == 0);
        left = INT32_MAX;
        GIVES(WAIT, frugalopt_ask(paced, &same_id, same_x, PARAMS));
        left = trial % 3;
        while ((status = tell(paced, id, x, flags)) == FRUGALOPT_STATUS_ABANDONED) {
            left = INT32_MAX;
            tells++;
        }
        GIVES(OK, status);
    }
    CHECK(asks > 0 && (tells > 0 || !flags));

    size_t used;
    left = 0;
    GIVES(OK, frugalopt_save(paced, snapshot, sizeof snapshot, &used));
    GIVES(OK, frugalopt_reset(paced));
    GIVES(ABANDONED, frugalopt_restore(paced, snapshot, used));
    GIVES(OK, frugalopt_set_hook(paced, NULL, NULL));
    GIVES(OK, frugalopt_restore(paced, snapshot, used));
    GIVES(OK, frugalopt_ask(plain, &id, x, PARAMS));
    GIVES(OK, frugalopt_ask(paced, &same_id, same_x, PARAMS));
    CHECK(memcmp(x, same_x, sizeof x) == 0);
}

static int entries;

// The first solver calls it. It may use the second.
static int enter_again(void *solver) {
    uint32_t id;
    float x[PARAMS];
    if (entries++ % 100 != 0) return 0;
    GIVES(BUSY, frugalopt_ask(solver, &id, x, PARAMS));
    GIVES(BUSY, frugalopt_count(solver, FRUGALOPT_COUNT_OPEN, &id));
    GIVES(BUSY, frugalopt_reset(solver));
    GIVES(BUSY, frugalopt_set_hook(solver, NULL, NULL));
    GIVES(OK, frugalopt_count((const frugalopt_solver *)buffers[1], FRUGALOPT_COUNT_OPEN, &id));
    return 0;
}

static void refuses_a_hook_that_enters_again(void) {
    frugalopt_solver *solver = start(frugalopt_auto(), 0, 0);
    uint32_t id;
    float x[PARAMS];
    start(frugalopt_auto(), 0, 1);
    GIVES(OK, frugalopt_set_hook(solver, enter_again, solver));
    for (int trial = 0; trial < 10; trial++) {
        GIVES(OK, frugalopt_ask(solver, &id, x, PARAMS));
        GIVES(OK, tell(solver, id, x, 0));
    }
    CHECK(entries > 0);
}

#ifdef __arm__
static uint32_t last, longest;

static int note_gap(void *context) {
    (void)context;
    uint32_t gap = instructions() - last;
    if (gap > longest) longest = gap;
    last += gap;
    return 0;
}

// The stretches before the first call of the hook and after the last count too.
#define TIMED(call) (last = instructions(), GIVES(OK, call), note_gap(NULL))

static uint32_t longest_gap(const frugalopt_method *method, uint32_t flags) {
    frugalopt_solver *solver = start(method, flags, 0);
    uint32_t id;
    float x[PARAMS];
    size_t used;
    longest = 0;
    GIVES(OK, frugalopt_set_hook(solver, note_gap, NULL));
    for (int trial = 0; trial < BUDGET; trial++) {
        TIMED(frugalopt_ask(solver, &id, x, PARAMS));
        TIMED(tell(solver, id, x, flags));
    }
    TIMED(frugalopt_save(solver, snapshot, sizeof snapshot, &used));
    GIVES(OK, frugalopt_reset(solver));
    TIMED(frugalopt_restore(solver, snapshot, used));
    return longest;
}

static void keeps_the_pace(const char *name, const frugalopt_method *method) {
    start_counting();
    unsigned long exact = longest_gap(method, 0), noisy = longest_gap(method, FRUGALOPT_NOISY);
    printf("%s: at most %lu instructions between calls of the hook, and %lu under noise\n", name, exact, noisy);
    CHECK(exact > 0 && exact <= LONGEST_GAP && noisy <= LONGEST_GAP);
}
#endif

int main(void) {
    abandoning_loses_nothing(frugalopt_auto(), 0);
    abandoning_loses_nothing(frugalopt_ego(), FRUGALOPT_NOISY);
    refuses_a_hook_that_enters_again();
#ifdef __arm__
    keeps_the_pace("auto", frugalopt_auto());
    keeps_the_pace("rbf", frugalopt_rbf());
    keeps_the_pace("ego", frugalopt_ego());
    keeps_the_pace("safe", frugalopt_safe());
#endif
    return verdict();
}
