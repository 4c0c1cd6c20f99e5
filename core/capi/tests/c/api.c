// Tests the C API. It prints the bits of each point, which must be the same on the chip and on the host.
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "check.h"
#include "frugalopt.h"

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffer[20 * 1024], other_buffer[20 * 1024];
static uint8_t snapshot[16 * 1024];

static const frugalopt_param params[] = {{FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_LOG, 0.1f, 10}};
static const frugalopt_range limit = {-INFINITY, 3};

static frugalopt_config config_for(const frugalopt_method *method) {
    return (frugalopt_config){.size = sizeof(frugalopt_config), .method = method, .params = params, .param_count = 2,
                              .budget = 40, .seed = 5, .constraints = &limit, .constraint_count = 1};
}

static frugalopt_solver *new_solver(frugalopt_config config, uint8_t *memory) {
    frugalopt_solver *solver;
    GIVES(OK, frugalopt_init(&config, memory, sizeof buffer, &solver, NULL));
    return solver;
}

static uint32_t count(const frugalopt_solver *solver, uint32_t which) {
    uint32_t result = UINT32_MAX;
    GIVES(OK, frugalopt_count(solver, which, &result));
    return result;
}

// One trial of a function whose least value is 2, at (0.5, 1).
static frugalopt_status step(frugalopt_solver *solver, float x[2]) {
    uint32_t id;
    frugalopt_status status = frugalopt_ask(solver, &id, x, 2);
    if (status != FRUGALOPT_STATUS_OK) return status;
    if (x[0] < -1.5f) return frugalopt_tell_failed(solver, id);
    float sum = x[0] + x[1];
    return frugalopt_tell(solver, id, (x[0] - 0.5f) * (x[0] - 0.5f) + x[1] + 1 / x[1], &sum, 1);
}

static void solves_and_resumes(const frugalopt_method *method) {
    frugalopt_config config = config_for(method);
    size_t size, used;
    GIVES(OK, frugalopt_size(&config, &size));
    CHECK(size < sizeof buffer);

    // The buffer starts dirty, and nothing may be written past the size that was asked for.
    memset(buffer, 0xee, sizeof buffer);
    frugalopt_solver *solver;
    GIVES(TOO_SHORT, frugalopt_init(&config, buffer, size - 1, &solver, NULL));
    GIVES(OK, frugalopt_init(&config, buffer, size, &solver, NULL));

    float x[2], again[2], value, sum;
    for (int i = 0; i < 15; i++) GIVES(OK, step(solver, x));
    GIVES(OK, frugalopt_save(solver, snapshot, sizeof snapshot, &used));
    frugalopt_solver *resumed = new_solver(config, other_buffer);
    GIVES(OK, frugalopt_restore(resumed, snapshot, used));

    for (int i = 15; i < 40; i++) {
        GIVES(OK, step(solver, x));
        GIVES(OK, step(resumed, again));
        CHECK(memcmp(x, again, sizeof x) == 0);
        uint32_t bits[2];
        memcpy(bits, x, sizeof bits);
        printf("%08lx %08lx\n", (unsigned long)bits[0], (unsigned long)bits[1]);
    }
    GIVES(STOP_BUDGET, step(solver, x));
    GIVES(OK, frugalopt_best(solver, x, 2, &value, &sum, 1));
    CHECK(value >= 1.999f && value < 2.1f && sum == x[0] + x[1]);
    CHECK(count(resumed, FRUGALOPT_COUNT_EVALUATIONS) == 40);
    CHECK(buffer[size] == 0xee && memcmp(buffer + size, buffer + size + 1, sizeof buffer - size - 1) == 0);
}

static void exhausts_steps_and_log_integers(const frugalopt_method *method) {
    static const frugalopt_param spaced[] = {{FRUGALOPT_STEPPED, 0.1f, 0.95f}, {FRUGALOPT_LOG_INTEGER, 1, 5}};
    static const float steps[] = {0.2f, 0}, decimals[] = {0.1f, 0.3f, 0.5f, 0.7f, 0.9f};
    static const frugalopt_range equality = FRUGALOPT_EQUAL_TO(3.7, 0.01);
    frugalopt_config config = config_for(method);
    config.params = spaced;
    config.steps = steps;
    config.constraints = &equality;
    frugalopt_solver *solver = new_solver(config, buffer);
    GIVES(BAD_POINT, frugalopt_try_first(solver, (const float[]){0.4f, 2}, 2));
    GIVES(OK, frugalopt_try_first(solver, (const float[]){0.3f, 2}, 2));

    float x[2], value;
    int asked[5][5] = {0};
    for (int trial = 0; trial < 25; trial++) {
        GIVES(OK, step(solver, x));
        for (int i = 0; i < 25; i++) asked[i / 5][i % 5] += x[0] == decimals[i / 5] && x[1] == (float)(1 + i % 5);
        printf("%d %d\n", (int)(10 * x[0] + 0.5f), (int)x[1]);
    }
    for (int i = 0; i < 25; i++) CHECK(asked[i / 5][i % 5] == 1);
    GIVES(STOP_EXHAUSTED, step(solver, x));
    GIVES(OK, frugalopt_best(solver, x, 2, &value, NULL, 0));
    CHECK(x[0] == 0.7f && x[1] == 3);
}

static void refuses_bad_pointers(void) {
    frugalopt_config config = config_for(frugalopt_direct());
    frugalopt_solver *solver = new_solver(config, buffer);
    size_t size;
    uint32_t id;
    float x[2], value;

    GIVES(NULL, frugalopt_size(NULL, &size));
    GIVES(NULL, frugalopt_size(&config, NULL));
    GIVES(NULL, frugalopt_init(NULL, buffer, sizeof buffer, &solver, NULL));
    CHECK(solver == NULL);
    GIVES(NULL, frugalopt_init(&config, NULL, sizeof buffer, &solver, NULL));
    GIVES(NULL, frugalopt_init(&config, buffer, sizeof buffer, NULL, NULL));
    GIVES(TOO_SHORT, frugalopt_init(&config, buffer, 0, &solver, NULL));
    for (size_t offset = 1; offset < FRUGALOPT_ALIGN; offset++) {
        GIVES(MISALIGNED, frugalopt_init(&config, buffer + offset, sizeof buffer - offset, &solver, NULL));
    }

    solver = new_solver(config, buffer);
    GIVES(NULL, frugalopt_ask(NULL, &id, x, 2));
    GIVES(NULL, frugalopt_ask(solver, NULL, x, 2));
    GIVES(NULL, frugalopt_ask(solver, &id, NULL, 2));
    GIVES(TOO_SHORT, frugalopt_ask(solver, &id, x, 1));
    GIVES(MISALIGNED, frugalopt_ask(solver, &id, (float *)(other_buffer + 1), 2));
    CHECK(count(solver, FRUGALOPT_COUNT_OPEN) == 0);
    GIVES(NULL, frugalopt_tell(NULL, 0, 0, NULL, 0));
    GIVES(NULL, frugalopt_tell(solver, 0, 0, NULL, 1));
    GIVES(NULL, frugalopt_best(solver, x, 2, NULL, NULL, 0));
    GIVES(TOO_SHORT, frugalopt_best(solver, x, 1, &value, NULL, 0));
    GIVES(NULL, frugalopt_save(solver, NULL, sizeof snapshot, &size));
    GIVES(NULL, frugalopt_restore(solver, NULL, 10));
    GIVES(NULL, frugalopt_save_stream(solver, NULL, NULL));
    GIVES(NULL, frugalopt_restore_stream(solver, NULL, NULL));

    memcpy(other_buffer, buffer, sizeof buffer);
    GIVES(NOT_A_SOLVER, frugalopt_ask((frugalopt_solver *)other_buffer, &id, x, 2));
}

#define REFUSED(status, change)                                                                                \
    do {                                                                                                       \
        frugalopt_config config = config_for(frugalopt_rbf());                                                 \
        change;                                                                                                \
        culprit = 99;                                                                                          \
        CHECK(frugalopt_init(&config, buffer, sizeof buffer, &solver, &culprit) == FRUGALOPT_STATUS_##status); \
    } while (0)

static void refuses_bad_configs(void) {
    frugalopt_solver *solver;
    size_t culprit;
    REFUSED(CONFIG_SIZE, config.size = 0);
    REFUSED(CONFIG_SIZE, config.size += 8);
    REFUSED(NULL, config.method = NULL);
    REFUSED(NULL, config.params = NULL);
    REFUSED(BAD_COUNT, config.param_count = 0);
    REFUSED(BAD_COUNT, config.param_count = FRUGALOPT_MAX_PARAMS + 1);
    REFUSED(BAD_OPTION, config.budget = 0);
    REFUSED(BAD_OPTION, config.flags = 1u << 31);
    REFUSED(BAD_OPTION, config.target = 1);
    REFUSED(CAPACITY_TOO_SMALL, config.capacity = 1);
    CHECK(culprit == 99);

    const frugalopt_param bad[] = {{FRUGALOPT_REAL, 1, 0},       {FRUGALOPT_REAL, 0, NAN},  {FRUGALOPT_LOG, 0, 1},
                                   {FRUGALOPT_INTEGER, 0, 2.5f}, {FRUGALOPT_CHOICE, 1, 3},  {FRUGALOPT_CHOICE, 0, -1},
                                   {FRUGALOPT_INTEGER, 0, 3e9f}, {FRUGALOPT_LOG_INTEGER + 1, 1, 2},
                                   {FRUGALOPT_STEPPED, 0, 1},    {FRUGALOPT_LOG_INTEGER, 0, 9},
                                   {FRUGALOPT_LOG_INTEGER, 1, 2.5f}};
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++) {
        const frugalopt_param pair[] = {params[0], bad[i]};
        REFUSED(BAD_PARAM, config.params = pair);
        CHECK(culprit == 1);
    }
    const float bad_steps[] = {0, -0.1f, NAN, INFINITY, 2, 1e-8f};
    for (size_t i = 0; i < sizeof bad_steps / sizeof *bad_steps; i++) {
        const frugalopt_param pair[] = {params[0], {FRUGALOPT_STEPPED, 0, 1}};
        const float steps[] = {0, bad_steps[i]};
        REFUSED(BAD_PARAM, (config.params = pair, config.steps = steps));
        CHECK(culprit == 1);
    }
    const float step_of_a_log_scale[] = {0, 0.1f};
    REFUSED(BAD_PARAM, config.steps = step_of_a_log_scale);
    CHECK(culprit == 1);
    const frugalopt_range reversed = {1, 0};
    REFUSED(BAD_CONSTRAINT, config.constraints = &reversed);
    const frugalopt_linear impossible = {(const float[]){1, 0}, {5, INFINITY}};
    REFUSED(BAD_LINEAR, (config.linear = &impossible, config.linear_count = 1));
    CHECK(culprit == 0);

    // A size that does not fit in size_t must not wrap round to a small one.
    frugalopt_config huge = config_for(frugalopt_rbf());
    huge.first_points = huge.capacity = UINT32_MAX;
    CHECK(frugalopt_init(&huge, buffer, sizeof buffer, &solver, NULL) < 0);
}

#define REFUSED_SETTINGS(name, ...) \
    REFUSED(BAD_OPTION, (config.method = frugalopt_##name(), config.settings = (frugalopt_settings){__VA_ARGS__}))

static void refuses_bad_settings(void) {
    frugalopt_solver *solver;
    size_t culprit;
    REFUSED_SETTINGS(auto, .design = FRUGALOPT_DESIGN_CORNERS);
    REFUSED_SETTINGS(direct, .kernel = FRUGALOPT_KERNEL_CUBIC);
    REFUSED_SETTINGS(direct, .epsilon = 2);
    REFUSED_SETTINGS(direct, .epsilon = NAN);
    REFUSED_SETTINGS(rbf, .kernel = FRUGALOPT_KERNEL_GAUSSIAN + 1);
    REFUSED_SETTINGS(rbf, .min_improvement = 0.01f);
    REFUSED_SETTINGS(rbf, .design_points = 9);
    REFUSED_SETTINGS(ego, .design = FRUGALOPT_DESIGN_CORNERS, .design_points = 9);
    REFUSED_SETTINGS(ego, .power = 1.5f);
    REFUSED_SETTINGS(ego, .correlation = FRUGALOPT_CORRELATION_POWER, .power = 3);
    REFUSED_SETTINGS(ego, .min_improvement = -1);
    REFUSED_SETTINGS(safe, .epsilon = 0.1f);
    REFUSED_SETTINGS(safe, .watch = 1);
}

typedef struct {
    int seen, failures, most;
    float least;
} listing;

static int see_result(void *context, const float *x, float value, const float *constraints) {
    listing *list = context;
    CHECK(isnan(value) ? x[0] < -1.5f && isnan(constraints[0]) : constraints[0] == x[0] + x[1]);
    list->failures += isnan(value) != 0;
    if (value < list->least) list->least = value;
    return ++list->seen == list->most;
}

static void lists_stops_and_resets(const frugalopt_method *method) {
    frugalopt_config config = config_for(method);
    config.budget = 20;
    frugalopt_solver *solver = new_solver(config, buffer);
    float points[20][2], x[2], value;
    for (int i = 0; i < 20; i++) {
        GIVES(OK, frugalopt_stop_reason(solver));
        GIVES(OK, step(solver, points[i]));
    }
    GIVES(STOP_BUDGET, frugalopt_stop_reason(solver));

    listing all = {.least = INFINITY}, some = {.most = 3};
    GIVES(NULL, frugalopt_list_results(solver, NULL, NULL));
    GIVES(OK, frugalopt_list_results(solver, see_result, &all));
    GIVES(OK, frugalopt_list_results(solver, see_result, &some));
    GIVES(OK, frugalopt_best(solver, x, 2, &value, NULL, 0));
    CHECK(all.seen == 20 && some.seen == 3 && all.least == value);
    CHECK(all.failures == (int)count(solver, FRUGALOPT_COUNT_FAILED));

    GIVES(OK, frugalopt_reset(solver));
    GIVES(NONE, frugalopt_best(solver, x, 2, &value, NULL, 0));
    for (int i = 0; i < 20; i++) CHECK(step(solver, x) == FRUGALOPT_STATUS_OK && memcmp(x, points[i], sizeof x) == 0);
}

static void notices_noise(void) {
    frugalopt_config config = config_for(frugalopt_auto());
    config.constraint_count = 0;
    config.budget = 60;
    frugalopt_solver *solver = new_solver(config, buffer);
    float x[2], error = -1;
    uint32_t id, state = 1;

    GIVES(NONE, frugalopt_standard_error(solver, &error));
    while (frugalopt_ask(solver, &id, x, 2) == FRUGALOPT_STATUS_OK) {
        state = state * 1664525u + 1013904223u;
        float jitter = (float)(state >> 8) / 16777216.0f;
        GIVES(OK, frugalopt_tell(solver, id, x[0] * x[0] + x[1] + 1 / x[1] + jitter, NULL, 0));
        if (id == 3) GIVES(NONE, frugalopt_standard_error(solver, &error));
    }
    GIVES(NULL, frugalopt_standard_error(solver, NULL));
    GIVES(OK, frugalopt_standard_error(solver, &error));
    // One reading has a standard deviation of 0.29.
    CHECK(error > 0.02f && error < 0.29f);
}

// A trial of a plant whose cost falls with the first parameter, and whose limited measure rises with it.
static frugalopt_status try_plant(frugalopt_solver *solver, float gain, float x[2]) {
    uint32_t id;
    frugalopt_status status = frugalopt_ask(solver, &id, x, 2);
    if (status != FRUGALOPT_STATUS_OK) return status;
    float measure = gain * (x[0] + 2);
    return frugalopt_tell(solver, id, x[1] + 1 / x[1] - measure, &measure, 1);
}

static void tunes_safely_and_follows_a_change(void) {
    frugalopt_config config = config_for(frugalopt_auto());
    frugalopt_solver *solver = new_solver(config, buffer);
    const float start[] = {-1, 1};
    float x[2], value, highest = start[0];
    GIVES(BAD_OPTION, frugalopt_limit_step(solver, 0, 0.1f));
    config.settings.watch = 5;
    GIVES(BAD_OPTION, frugalopt_init(&config, buffer, sizeof buffer, &solver, NULL));

    config.method = frugalopt_safe();
    config.budget = 200;
    config.capacity = 40;
    solver = new_solver(config, buffer);
    GIVES(STOP_NO_SAFE_POINT, try_plant(solver, 1, x));
    GIVES(BAD_PARAM, frugalopt_limit_step(solver, 1, 0.5f));
    GIVES(OK, frugalopt_limit_step(solver, 0, 0.1f));
    GIVES(OK, frugalopt_try_first(solver, start, 2));
    for (int i = 0; i < 50; i++) {
        GIVES(OK, try_plant(solver, 1, x));
        CHECK(x[0] <= 1 && x[0] <= highest + 0.1f);
        if (x[0] > highest) highest = x[0];
    }
    CHECK(highest > 0.8f && count(solver, FRUGALOPT_COUNT_CHANGES) == 0);
    for (int i = 0; i < 50; i++) GIVES(OK, try_plant(solver, 1.5f, x));
    GIVES(OK, frugalopt_best(solver, x, 2, &value, NULL, 0));
    CHECK(x[0] <= 0 && x[0] > -0.2f && count(solver, FRUGALOPT_COUNT_CHANGES) == 1);

    GIVES(OK, frugalopt_plant_changed(solver));
    GIVES(OK, try_plant(solver, 4, x));
    CHECK(memcmp(x, start, sizeof x) == 0);
    GIVES(STOP_UNSAFE_START, try_plant(solver, 4, x));
}

static void amends_trials(void) {
    frugalopt_solver *solver = new_solver(config_for(frugalopt_ego()), buffer);
    const float tried[] = {0.25f, 2}, sum = 1;
    float x[2], again[2], value;
    uint32_t id, second;

    GIVES(OK, frugalopt_ask(solver, &id, x, 2));
    GIVES(OK, frugalopt_tell_void(solver, id));
    GIVES(UNKNOWN_TRIAL, frugalopt_tell_failed(solver, id));
    GIVES(OK, frugalopt_ask(solver, &second, again, 2));
    CHECK(second == id + 1 && memcmp(x, again, sizeof x) == 0);
    GIVES(OK, frugalopt_tell_as_tried(solver, second, tried, 2, 7, &sum, 1));
    GIVES(OK, frugalopt_best(solver, x, 2, &value, NULL, 0));
    CHECK(memcmp(x, tried, sizeof x) == 0);
    GIVES(UNKNOWN_RESULT, frugalopt_take_back(solver, tried, 2, 8));
    GIVES(OK, frugalopt_take_back(solver, tried, 2, 7));
    GIVES(NONE, frugalopt_best(solver, x, 2, &value, NULL, 0));
    CHECK(count(solver, FRUGALOPT_COUNT_VOID) == 2 && count(solver, FRUGALOPT_COUNT_EVALUATIONS) == 0);
}

static void keeps_track_of_trials(void) {
    frugalopt_config config = config_for(frugalopt_rbf());
    config.open_trials = 2;
    config.first_points = 1;
    frugalopt_solver *solver = new_solver(config, buffer);
    const float first[] = {1, 1}, known[] = {2, 8}, outside[] = {3, 1};
    float x[2], value, sum = 10;
    uint32_t id, second;

    GIVES(BAD_POINT, frugalopt_try_first(solver, outside, 2));
    GIVES(WRONG_LENGTH, frugalopt_try_first(solver, first, 1));
    GIVES(OK, frugalopt_try_first(solver, first, 2));
    GIVES(FULL, frugalopt_try_first(solver, known, 2));
    GIVES(OK, frugalopt_add_known(solver, known, 2, 7, &sum, 1));
    GIVES(NONE, frugalopt_best(solver, x, 2, &value, NULL, 0));
    GIVES(OK, frugalopt_least_violating(solver, x, 2, &value, NULL, 0));
    CHECK(value == 7 && x[1] == 8 && count(solver, FRUGALOPT_COUNT_KNOWN) == 1);

    GIVES(OK, frugalopt_ask(solver, &id, x, 2));
    CHECK(memcmp(x, first, sizeof x) == 0);
    GIVES(OK, frugalopt_ask(solver, &second, x, 2));
    GIVES(WAIT, frugalopt_ask(solver, &second, x, 2));
    GIVES(WRONG_LENGTH, frugalopt_tell(solver, second, 1, NULL, 0));
    GIVES(OK, frugalopt_tell(solver, second, NAN, &sum, 1));
    GIVES(UNKNOWN_TRIAL, frugalopt_tell_failed(solver, second));
    CHECK(count(solver, FRUGALOPT_COUNT_FAILED) == 1);
    GIVES(OK, frugalopt_open_trial(solver, 0, &second, x, 2));
    CHECK(second == id && memcmp(x, first, sizeof x) == 0);
    GIVES(NONE, frugalopt_open_trial(solver, 1, &second, x, 2));
    GIVES(BAD_OPTION, frugalopt_count(solver, 99, &second));

    CHECK(strcmp(frugalopt_status_text(FRUGALOPT_STATUS_NULL), "A pointer is null.") == 0);
    CHECK(strcmp(frugalopt_status_text(12345), "The status is unknown.") == 0);
}

typedef struct {
    size_t position, end;
} cursor;

static int write_bytes(void *context, const uint8_t *bytes, size_t len) {
    cursor *at = context;
    if (len > at->end - at->position) return -1;
    memcpy(snapshot + at->position, bytes, len);
    at->position += len;
    return 0;
}

static int read_bytes(void *context, uint8_t *bytes, size_t len) {
    cursor *at = context;
    if (len > at->end - at->position) return -1;
    memcpy(bytes, snapshot + at->position, len);
    at->position += len;
    return 0;
}

static void streams_and_refuses_snapshots(void) {
    frugalopt_config config = config_for(frugalopt_direct());
    frugalopt_solver *solver = new_solver(config, buffer);
    float x[2];
    size_t size, used;
    for (int i = 0; i < 10; i++) GIVES(OK, step(solver, x));
    GIVES(OK, frugalopt_snapshot_size(solver, &size));
    GIVES(TOO_SHORT, frugalopt_save(solver, snapshot, size - 1, &used));
    CHECK(used == size);
    GIVES(WRITE_FAILED, frugalopt_save_stream(solver, write_bytes, &(cursor){0, size - 1}));
    GIVES(OK, frugalopt_save_stream(solver, write_bytes, &(cursor){0, size}));

    GIVES(ALREADY_STARTED, frugalopt_restore(solver, snapshot, size));
    GIVES(SNAPSHOT_MISMATCH, frugalopt_restore(new_solver(config_for(frugalopt_ego()), buffer), snapshot, size));
    solver = new_solver(config, buffer);
    GIVES(SNAPSHOT_TRUNCATED, frugalopt_restore_stream(solver, read_bytes, &(cursor){0, size - 1}));
    snapshot[size - 1] ^= 1;
    GIVES(SNAPSHOT_CORRUPT, frugalopt_restore(solver, snapshot, size));
    snapshot[size - 1] ^= 1;
    GIVES(OK, frugalopt_restore_stream(solver, read_bytes, &(cursor){0, size}));
    CHECK(count(solver, FRUGALOPT_COUNT_EVALUATIONS) == 10);
}

int main(void) {
    solves_and_resumes(frugalopt_direct());
    solves_and_resumes(frugalopt_direct_l());
    solves_and_resumes(frugalopt_rbf());
    solves_and_resumes(frugalopt_ego());
    solves_and_resumes(frugalopt_auto());
    exhausts_steps_and_log_integers(frugalopt_direct());
    exhausts_steps_and_log_integers(frugalopt_rbf());
    exhausts_steps_and_log_integers(frugalopt_ego());
    exhausts_steps_and_log_integers(frugalopt_auto());
    refuses_bad_pointers();
    refuses_bad_configs();
    refuses_bad_settings();
    lists_stops_and_resets(frugalopt_direct());
    lists_stops_and_resets(frugalopt_auto());
    keeps_track_of_trials();
    notices_noise();
    tunes_safely_and_follows_a_change();
    amends_trials();
    streams_and_refuses_snapshots();
    return verdict();
}
