// A program that uses all of the C API of release 0.1.0. Never edit this folder.
//
// It is built twice: with the header of that release, as an old object file that meets a new library, and with today's.
#include <math.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

#include <frugalopt.h>

#define HOLDS(condition) _Static_assert(condition, #condition)
#define BY_WORD(four_bytes, eight_bytes) (sizeof(void *) == 4 ? (four_bytes) : (eight_bytes))
#define FIELD(owner, type, name, offset) \
    HOLDS(offsetof(owner, name) == (offset) && _Generic(((owner *)0)->name, type: 1, default: 0))
#define FUNCTION(name, result, ...) HOLDS(_Generic(&name, result (*)(__VA_ARGS__): 1, default: 0))

HOLDS(FRUGALOPT_MAX_PARAMS >= 32);
HOLDS(FRUGALOPT_MAX_CONSTRAINTS >= 16);
HOLDS(FRUGALOPT_REAL == 0);
HOLDS(FRUGALOPT_LOG == 1);
HOLDS(FRUGALOPT_INTEGER == 2);
HOLDS(FRUGALOPT_CHOICE == 3);
HOLDS(FRUGALOPT_MAXIMIZE == 1);
HOLDS(FRUGALOPT_NOISY == 2);
HOLDS(FRUGALOPT_STOP_AT_TARGET == 4);
HOLDS(FRUGALOPT_STOP_WHEN_FULL == 8);
HOLDS(FRUGALOPT_ALIGN == 8);
HOLDS(FRUGALOPT_COUNT_EVALUATIONS == 0);
HOLDS(FRUGALOPT_COUNT_FAILED == 1);
HOLDS(FRUGALOPT_COUNT_KNOWN == 2);
HOLDS(FRUGALOPT_COUNT_OPEN == 3);
HOLDS(FRUGALOPT_COUNT_DROPPED == 4);
HOLDS(FRUGALOPT_COUNT_RECOVERIES == 5);
HOLDS(FRUGALOPT_STATUS_OK == 0);
HOLDS(FRUGALOPT_STATUS_WAIT == 1);
HOLDS(FRUGALOPT_STATUS_NONE == 2);
HOLDS(FRUGALOPT_STATUS_STOP_OTHER == 10);
HOLDS(FRUGALOPT_STATUS_STOP_BUDGET == 11);
HOLDS(FRUGALOPT_STATUS_STOP_TARGET == 12);
HOLDS(FRUGALOPT_STATUS_STOP_NO_PROGRESS == 13);
HOLDS(FRUGALOPT_STATUS_STOP_EXHAUSTED == 14);
HOLDS(FRUGALOPT_STATUS_STOP_FULL == 15);
HOLDS(FRUGALOPT_STATUS_OTHER_ERROR == -1);
HOLDS(FRUGALOPT_STATUS_NULL == -2);
HOLDS(FRUGALOPT_STATUS_MISALIGNED == -3);
HOLDS(FRUGALOPT_STATUS_TOO_SHORT == -4);
HOLDS(FRUGALOPT_STATUS_NOT_A_SOLVER == -5);
HOLDS(FRUGALOPT_STATUS_CONFIG_SIZE == -6);
HOLDS(FRUGALOPT_STATUS_BAD_COUNT == -7);
HOLDS(FRUGALOPT_STATUS_BAD_PARAM == -8);
HOLDS(FRUGALOPT_STATUS_BAD_CONSTRAINT == -9);
HOLDS(FRUGALOPT_STATUS_BAD_LINEAR == -10);
HOLDS(FRUGALOPT_STATUS_BAD_OPTION == -11);
HOLDS(FRUGALOPT_STATUS_CAPACITY_TOO_SMALL == -12);
HOLDS(FRUGALOPT_STATUS_UNKNOWN_TRIAL == -13);
HOLDS(FRUGALOPT_STATUS_WRONG_LENGTH == -14);
HOLDS(FRUGALOPT_STATUS_BAD_POINT == -15);
HOLDS(FRUGALOPT_STATUS_FULL == -16);
HOLDS(FRUGALOPT_STATUS_WRITE_FAILED == -20);
HOLDS(FRUGALOPT_STATUS_SNAPSHOT_TRUNCATED == -21);
HOLDS(FRUGALOPT_STATUS_SNAPSHOT_CORRUPT == -22);
HOLDS(FRUGALOPT_STATUS_SNAPSHOT_NEWER == -23);
HOLDS(FRUGALOPT_STATUS_SNAPSHOT_MISMATCH == -24);
HOLDS(FRUGALOPT_STATUS_SNAPSHOT_TOO_LARGE == -25);
HOLDS(FRUGALOPT_STATUS_ALREADY_STARTED == -26);

HOLDS(sizeof(frugalopt_status) == 4 && (frugalopt_status)-1 < 0);
HOLDS(sizeof(frugalopt_param) == 12 && sizeof(frugalopt_range) == 8 && sizeof(frugalopt_linear) == BY_WORD(12, 16));
FIELD(frugalopt_param, uint32_t, kind, 0);
FIELD(frugalopt_param, float, lower, 4);
FIELD(frugalopt_param, float, upper, 8);
FIELD(frugalopt_range, float, lower, 0);
FIELD(frugalopt_range, float, upper, 4);
FIELD(frugalopt_linear, const float *, coefficients, 0);
FIELD(frugalopt_linear, frugalopt_range, range, BY_WORD(4, 8));

// The config alone may grow, at its end.
HOLDS(sizeof(frugalopt_config) >= BY_WORD(72, 104));
FIELD(frugalopt_config, size_t, size, BY_WORD(0, 0));
FIELD(frugalopt_config, const frugalopt_method *, method, BY_WORD(4, 8));
FIELD(frugalopt_config, const frugalopt_param *, params, BY_WORD(8, 16));
FIELD(frugalopt_config, size_t, param_count, BY_WORD(12, 24));
FIELD(frugalopt_config, uint32_t, budget, BY_WORD(16, 32));
FIELD(frugalopt_config, uint32_t, flags, BY_WORD(20, 36));
FIELD(frugalopt_config, uint64_t, seed, BY_WORD(24, 40));
FIELD(frugalopt_config, const frugalopt_range *, constraints, BY_WORD(32, 48));
FIELD(frugalopt_config, size_t, constraint_count, BY_WORD(36, 56));
FIELD(frugalopt_config, const frugalopt_linear *, linear, BY_WORD(40, 64));
FIELD(frugalopt_config, size_t, linear_count, BY_WORD(44, 72));
FIELD(frugalopt_config, uint32_t, capacity, BY_WORD(48, 80));
FIELD(frugalopt_config, uint32_t, open_trials, BY_WORD(52, 84));
FIELD(frugalopt_config, uint32_t, first_points, BY_WORD(56, 88));
FIELD(frugalopt_config, uint32_t, patience, BY_WORD(60, 92));
FIELD(frugalopt_config, float, target, BY_WORD(64, 96));
FIELD(frugalopt_config, float, noise, BY_WORD(68, 100));

HOLDS(_Generic((frugalopt_write)0, int (*)(void *, const uint8_t *, size_t): 1, default: 0));
HOLDS(_Generic((frugalopt_read)0, int (*)(void *, uint8_t *, size_t): 1, default: 0));
FUNCTION(frugalopt_auto, const frugalopt_method *, void);
FUNCTION(frugalopt_direct, const frugalopt_method *, void);
FUNCTION(frugalopt_direct_l, const frugalopt_method *, void);
FUNCTION(frugalopt_rbf, const frugalopt_method *, void);
FUNCTION(frugalopt_ego, const frugalopt_method *, void);
FUNCTION(frugalopt_size, frugalopt_status, const frugalopt_config *, size_t *);
FUNCTION(frugalopt_init, frugalopt_status, const frugalopt_config *, void *, size_t, frugalopt_solver **, size_t *);
FUNCTION(frugalopt_ask, frugalopt_status, frugalopt_solver *, uint32_t *, float *, size_t);
FUNCTION(frugalopt_tell, frugalopt_status, frugalopt_solver *, uint32_t, float, const float *, size_t);
FUNCTION(frugalopt_tell_failed, frugalopt_status, frugalopt_solver *, uint32_t);
FUNCTION(frugalopt_try_first, frugalopt_status, frugalopt_solver *, const float *, size_t);
FUNCTION(frugalopt_add_known, frugalopt_status, frugalopt_solver *, const float *, size_t, float,
         const float *, size_t);
FUNCTION(frugalopt_open_trial, frugalopt_status, const frugalopt_solver *, size_t, uint32_t *, float *, size_t);
FUNCTION(frugalopt_best, frugalopt_status, const frugalopt_solver *, float *, size_t, float *, float *, size_t);
FUNCTION(frugalopt_least_violating, frugalopt_status, const frugalopt_solver *, float *, size_t, float *, float *,
         size_t);
FUNCTION(frugalopt_count, frugalopt_status, const frugalopt_solver *, uint32_t, uint32_t *);
FUNCTION(frugalopt_snapshot_size, frugalopt_status, const frugalopt_solver *, size_t *);
FUNCTION(frugalopt_save, frugalopt_status, const frugalopt_solver *, void *, size_t, size_t *);
FUNCTION(frugalopt_restore, frugalopt_status, frugalopt_solver *, const void *, size_t);
FUNCTION(frugalopt_save_stream, frugalopt_status, const frugalopt_solver *, frugalopt_write, void *);
FUNCTION(frugalopt_restore_stream, frugalopt_status, frugalopt_solver *, frugalopt_read, void *);
FUNCTION(frugalopt_status_text, const char *, int32_t);

static int passed, failed;

static void check(int holds, const char *what, int line) {
    if (!holds) printf("program.c:%d: %s\n", line, what);
    ++*(holds ? &passed : &failed);
}

#define CHECK(condition) check(condition, #condition, __LINE__)
#define GIVES(status, call) CHECK((call) == FRUGALOPT_STATUS_##status)

// Several times what the release needs, as sizes may change.
static _Alignas(FRUGALOPT_ALIGN) uint8_t buffers[2][36 * 1024];
static uint8_t snapshot[24 * 1024];

static const frugalopt_param params[] = {
    {FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_LOG, 0.5f, 8}, {FRUGALOPT_INTEGER, 1, 9}, {FRUGALOPT_CHOICE, 0, 2}};
static const float weights[] = {1, 0, 1, 0}, optimum[] = {0.5f, 2, 4, 1}, safe[] = {0, 1, 2, 0};
static const frugalopt_range limit = {-INFINITY, 1};
static const frugalopt_linear linear = {weights, {-INFINITY, 8}};

static frugalopt_config line(const frugalopt_method *method) {
    return (frugalopt_config){
        .size = sizeof(frugalopt_config), .method = method, .params = params, .param_count = 1, .budget = 24};
}

static frugalopt_config mixed(const frugalopt_method *method) {
    return (frugalopt_config){.size = sizeof(frugalopt_config), .method = method, .params = params, .param_count = 4,
                              .budget = 16, .flags = FRUGALOPT_MAXIMIZE, .seed = 0x100000007, .constraints = &limit,
                              .constraint_count = 1, .linear = &linear, .linear_count = 1, .open_trials = 2,
                              .first_points = 2};
}

static frugalopt_solver *start(frugalopt_config config, int buffer) {
    frugalopt_solver *solver = NULL;
    size_t size = 0;
    GIVES(OK, frugalopt_size(&config, &size));
    CHECK(size <= sizeof buffers[buffer]);
    if (size <= sizeof buffers[buffer]) GIVES(OK, frugalopt_init(&config, buffers[buffer], size, &solver, NULL));
    return solver;
}

static uint32_t count(const frugalopt_solver *solver, uint32_t which) {
    uint32_t result = UINT32_MAX;
    GIVES(OK, frugalopt_count(solver, which, &result));
    return result;
}

// One trial of the mixed problem. Its value is below 10, and its constraint is the first parameter.
static frugalopt_status step(frugalopt_solver *solver, float x[4]) {
    uint32_t id;
    frugalopt_status status = frugalopt_ask(solver, &id, x, 4);
    if (status != FRUGALOPT_STATUS_OK) return status;
    CHECK(x[0] >= -2 && x[0] <= 2 && x[1] >= 0.5f && x[1] <= 8 && x[0] + x[2] <= 8.0001f);
    CHECK(x[2] >= 1 && x[2] == (float)(int)x[2] && (x[3] == 0 || x[3] == 1 || x[3] == 2));
    float value = 9;
    for (int i = 0; i < 4; i++) value -= (x[i] - optimum[i]) * (x[i] - optimum[i]);
    return frugalopt_tell(solver, id, value, x, 1);
}

struct stream {
    size_t at, end;
};

static int write_some(void *context, const uint8_t *bytes, size_t len) {
    struct stream *stream = context;
    if (len > stream->end - stream->at) return 1;
    memcpy(snapshot + stream->at, bytes, len);
    stream->at += len;
    return 0;
}

static int read_some(void *context, uint8_t *bytes, size_t len) {
    struct stream *stream = context;
    if (len > stream->end - stream->at) return 1;
    memcpy(bytes, snapshot + stream->at, len);
    stream->at += len;
    return 0;
}

static void runs_and_resumes(const frugalopt_method *method) {
    frugalopt_solver *solver = start(mixed(method), 0);
    float x[4], again[4], value, measured;
    uint32_t id;
    const float too_far[] = {2, 1, 2, 0};
    GIVES(OK, frugalopt_add_known(solver, too_far, 4, 50, too_far, 1));
    GIVES(NONE, frugalopt_best(solver, x, 4, &value, NULL, 0));
    GIVES(OK, frugalopt_least_violating(solver, x, 4, &value, &measured, 1));
    CHECK(value == 50 && measured == 2);

    GIVES(BAD_POINT, frugalopt_try_first(solver, (const float[]){2, 1, 9, 0}, 4));
    GIVES(OK, frugalopt_try_first(solver, safe, 4));
    GIVES(OK, frugalopt_try_first(solver, optimum, 4));
    GIVES(FULL, frugalopt_try_first(solver, (const float[]){1, 1, 1, 1}, 4));
    GIVES(OK, frugalopt_ask(solver, &id, x, 4));
    CHECK(id == 0 && memcmp(x, safe, sizeof x) == 0);
    GIVES(OK, frugalopt_ask(solver, &id, x, 4));
    GIVES(WAIT, frugalopt_ask(solver, &id, x, 4));
    GIVES(WRONG_LENGTH, frugalopt_tell(solver, 1, 10, NULL, 0));
    GIVES(OK, frugalopt_tell(solver, 1, 10, optimum, 1));
    GIVES(OK, frugalopt_open_trial(solver, 0, &id, x, 4));
    CHECK(id == 0 && memcmp(x, safe, sizeof x) == 0 && count(solver, FRUGALOPT_COUNT_OPEN) == 1);
    GIVES(NONE, frugalopt_open_trial(solver, 1, &id, x, 4));
    GIVES(OK, frugalopt_tell_failed(solver, 0));
    GIVES(UNKNOWN_TRIAL, frugalopt_tell_failed(solver, 0));
    for (int i = 2; i < 10; i++) GIVES(OK, step(solver, x));

    size_t size = 0, used = 0;
    GIVES(OK, frugalopt_snapshot_size(solver, &size));
    GIVES(TOO_SHORT, frugalopt_save(solver, snapshot, 4, &used));
    CHECK(used == size);
    GIVES(WRITE_FAILED, frugalopt_save_stream(solver, write_some, &(struct stream){0, 4}));
    GIVES(OK, frugalopt_save_stream(solver, write_some, &(struct stream){0, sizeof snapshot}));
    GIVES(ALREADY_STARTED, frugalopt_restore(solver, snapshot, size));
    GIVES(SNAPSHOT_MISMATCH, frugalopt_restore(start(line(method), 1), snapshot, size));
    GIVES(OK, frugalopt_restore(start(mixed(method), 1), snapshot, sizeof snapshot));

    frugalopt_solver *resumed = start(mixed(method), 1);
    GIVES(OK, frugalopt_save(solver, snapshot, sizeof snapshot, &used));
    GIVES(SNAPSHOT_TRUNCATED, frugalopt_restore(resumed, snapshot, used / 2));
    GIVES(SNAPSHOT_CORRUPT, frugalopt_restore(resumed, (const uint8_t[256]){1}, 256));
    GIVES(OK, frugalopt_restore_stream(resumed, read_some, &(struct stream){0, used}));
    for (int i = 10; i < 16; i++) {
        GIVES(OK, step(solver, x));
        GIVES(OK, step(resumed, again));
        CHECK(memcmp(x, again, sizeof x) == 0);
    }
    GIVES(STOP_BUDGET, step(resumed, x));
    GIVES(OK, frugalopt_best(resumed, x, 4, &value, &measured, 1));
    CHECK(memcmp(x, optimum, sizeof x) == 0 && value == 10 && measured == 0.5f);
    CHECK(count(resumed, FRUGALOPT_COUNT_EVALUATIONS) == 16 && count(resumed, FRUGALOPT_COUNT_FAILED) == 1);
    CHECK(count(resumed, FRUGALOPT_COUNT_KNOWN) == 1);
    GIVES(OK, frugalopt_count(resumed, FRUGALOPT_COUNT_RECOVERIES, &id));
}

// Runs a problem of one parameter to its end, with the value `slope` times that parameter.
static frugalopt_status finish(frugalopt_solver *solver, float slope) {
    frugalopt_status status;
    uint32_t id;
    float x;
    while ((status = frugalopt_ask(solver, &id, &x, 1)) == FRUGALOPT_STATUS_OK) {
        status = frugalopt_tell(solver, id, slope * x, NULL, 0);
        if (status != FRUGALOPT_STATUS_OK) break;
    }
    return status;
}

static void heeds_each_option(const frugalopt_method *method) {
    frugalopt_config config = line(method);
    config.flags = FRUGALOPT_STOP_AT_TARGET;
    config.target = -1;
    GIVES(STOP_TARGET, finish(start(config, 0), 1));

    config = line(method);
    config.patience = 3;
    GIVES(STOP_NO_PROGRESS, finish(start(config, 0), 0));

    config = line(method);
    config.params = &params[3];
    GIVES(STOP_EXHAUSTED, finish(start(config, 0), 1));

    config = line(method);
    config.capacity = 20;
    frugalopt_solver *solver = start(config, 0);
    GIVES(STOP_BUDGET, finish(solver, 1));
    CHECK(count(solver, FRUGALOPT_COUNT_DROPPED) > 0);
    config.flags = FRUGALOPT_STOP_WHEN_FULL;
    GIVES(STOP_FULL, finish(start(config, 0), 1));

    config = line(method);
    config.budget = 8;
    config.flags = FRUGALOPT_NOISY;
    GIVES(STOP_BUDGET, finish(start(config, 0), 1));
    config.noise = 0.1f;
    GIVES(STOP_BUDGET, finish(start(config, 0), 1));
}

// Whether the mixed problem, with one field changed, is refused with this status.
#define REFUSED(status, change)                                                                             \
    do {                                                                                                    \
        frugalopt_config config = mixed(frugalopt_auto());                                                  \
        config.change;                                                                                      \
        frugalopt_status given = frugalopt_init(&config, buffers[0], sizeof buffers[0], &solver, &culprit); \
        CHECK(given == FRUGALOPT_STATUS_##status && solver == NULL);                                        \
    } while (0)

static void refuses_with_a_status(void) {
    frugalopt_solver *solver;
    size_t culprit = 0;
    const frugalopt_param bad_params[] = {params[0], params[1], {FRUGALOPT_LOG, 0, 1}, params[3]};
    const frugalopt_range reversed = {1, 0};
    const frugalopt_linear impossible = {weights, {-INFINITY, -9}};
    REFUSED(BAD_PARAM, params = bad_params);
    CHECK(culprit == 2);
    REFUSED(CONFIG_SIZE, size = 0);
    REFUSED(NULL, method = NULL);
    REFUSED(BAD_COUNT, param_count = 0);
    REFUSED(BAD_CONSTRAINT, constraints = &reversed);
    REFUSED(BAD_LINEAR, linear = &impossible);
    REFUSED(CAPACITY_TOO_SMALL, capacity = 1);

    frugalopt_config config = line(frugalopt_direct());
    GIVES(MISALIGNED, frugalopt_init(&config, buffers[0] + 1, sizeof buffers[0] - 1, &solver, NULL));
    GIVES(TOO_SHORT, frugalopt_init(&config, buffers[0], 8, &solver, NULL));
    config.flags = FRUGALOPT_STOP_AT_TARGET;
    config.target = NAN;
    GIVES(BAD_OPTION, frugalopt_init(&config, buffers[0], sizeof buffers[0], &solver, NULL));
    memset(buffers[0], 0, sizeof buffers[0]);
    GIVES(NOT_A_SOLVER, frugalopt_tell_failed((frugalopt_solver *)(void *)buffers[0], 0));
    for (int32_t status = -40; status < 40; status++) CHECK(strlen(frugalopt_status_text(status)) > 0);
}

int main(void) {
    const frugalopt_method *methods[] = {frugalopt_auto(), frugalopt_direct(), frugalopt_direct_l(), frugalopt_rbf(),
                                         frugalopt_ego()};
    for (int i = 0; i < 5; i++) {
        runs_and_resumes(methods[i]);
        heeds_each_option(methods[i]);
    }
    refuses_with_a_status();
    printf("%d checks passed, %d failed\n", passed, failed);
    return failed != 0;
}
