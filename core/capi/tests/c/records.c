// Tests the records: a run that is made through them is the same as one made by calls, and resumes from them alone.
#include <math.h>
#include <string.h>

#include "check.h"
#include "frugalopt.h"

enum { RECORD_SIZE = FRUGALOPT_RECORD_SIZE(2, 1) };

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffers[2][FRUGALOPT_SIZE(AUTO, 2, 1, 40)];
static uint8_t flash[8 * 1024];
static size_t written;

static frugalopt_solver *start(const frugalopt_method *method, int buffer) {
    static const frugalopt_param params[] = {{FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_REAL, 0, 4}};
    static const frugalopt_range limit = {-INFINITY, 3};
    const frugalopt_config config = {.size = sizeof config, .method = method, .params = params, .param_count = 2,
                                     .budget = 40, .constraints = &limit, .constraint_count = 1, .capacity = 40};
    frugalopt_solver *solver;
    GIVES(OK, frugalopt_init(&config, buffers[buffer], sizeof buffers[buffer], &solver, NULL));
    return solver;
}

// Appends the record of an event, and has the solver act on that.
static void enact(frugalopt_solver *solver, frugalopt_event event) {
    size_t size, used;
    uint32_t kind, id;
    GIVES(OK, frugalopt_record(solver, &event, flash + written, RECORD_SIZE, &size));
    GIVES(OK, frugalopt_inspect_record(flash + written, sizeof flash - written, &used, &kind, &id));
    CHECK(used == size && kind == event.kind && id == (kind <= FRUGALOPT_RECORD_VOID ? event.id : UINT32_MAX));
    if (kind != FRUGALOPT_RECORD_ASKED) GIVES(OK, frugalopt_replay(solver, flash + written, size, &used));
    written += size;
}

static void resume(frugalopt_solver *solver) {
    size_t read = 0, used;
    frugalopt_status status;
    while ((status = frugalopt_replay(solver, flash + read, sizeof flash - read, &used)) == FRUGALOPT_STATUS_OK) {
        read += used;
    }
    CHECK(status == FRUGALOPT_STATUS_RECORD_CORRUPT && read == written);
}

static void erase(void) {
    memset(flash, 0xff, sizeof flash);
    written = 0;
}

static uint32_t ask_both(frugalopt_solver *one, frugalopt_solver *other, float x[2]) {
    uint32_t id, same_id;
    float same_x[2];
    GIVES(OK, frugalopt_ask(one, &id, x, 2));
    GIVES(OK, frugalopt_ask(other, &same_id, same_x, 2));
    CHECK(id == same_id && memcmp(x, same_x, sizeof same_x) == 0);
    return id;
}

static void have_the_same_best(const frugalopt_solver *one, const frugalopt_solver *other) {
    float best[2][3];
    GIVES(OK, frugalopt_best(one, best[0], 2, &best[0][2], NULL, 0));
    GIVES(OK, frugalopt_best(other, best[1], 2, &best[1][2], NULL, 0));
    CHECK(memcmp(best[0], best[1], sizeof best[0]) == 0);
}

#define EVENT(KIND, ...) (frugalopt_event){.kind = FRUGALOPT_RECORD_##KIND, __VA_ARGS__}
#define AT(point) .x = point, .x_len = 2
#define RESULT(number, sum) .value = number, .constraints = &sum, .constraint_count = 1

static void resumes_from_each_kind(const frugalopt_method *method) {
    frugalopt_solver *called = start(method, 0), *recorded = start(method, 1);
    const float first[] = {1, 1}, known[] = {-1, 2}, tried[] = {0.5f, 0.5f}, one = 1;
    float x[2];
    erase();

    GIVES(OK, frugalopt_try_first(called, first, 2));
    enact(recorded, EVENT(FIRST, AT(first)));
    GIVES(OK, frugalopt_add_known(called, known, 2, -50, &one, 1));
    enact(recorded, EVENT(KNOWN, AT(known), RESULT(-50, one)));
    uint32_t id = ask_both(called, recorded, x);
    enact(recorded, EVENT(ASKED, .id = id));
    GIVES(OK, frugalopt_tell_void(called, id));
    enact(recorded, EVENT(VOID, .id = id));
    id = ask_both(called, recorded, x);
    GIVES(OK, frugalopt_tell_as_tried(called, id, tried, 2, 7, &one, 1));
    enact(recorded, EVENT(TOLD_AS_TRIED, .id = id, AT(tried), RESULT(7, one)));
    GIVES(OK, frugalopt_take_back(called, known, 2, -50));
    enact(recorded, EVENT(TAKEN_BACK, AT(known), .value = -50));
    for (int trial = 0; trial < 20; trial++) {
        if (trial == 5) {
            GIVES(OK, frugalopt_plant_changed(called));
            enact(recorded, EVENT(PLANT_CHANGED, .id = 0));
        }
        id = ask_both(called, recorded, x);
        float value = trial == 9 ? NAN : x[0] * (x[0] - 1) - x[1], sum = x[0] + x[1];
        GIVES(OK, frugalopt_tell(called, id, value, &sum, 1));
        enact(recorded, EVENT(TOLD, .id = id, RESULT(value, sum)));
    }

    frugalopt_solver *resumed = start(method, 1);
    resume(resumed);
    have_the_same_best(called, resumed);
    ask_both(called, resumed, x);

    erase();
    size_t used, longest = 0;
    for (size_t index = 0;; index++) {
        frugalopt_status status = frugalopt_summary_record(called, index, flash + written, RECORD_SIZE, &used);
        if (status != FRUGALOPT_STATUS_OK) {
            GIVES(NONE, status);
            break;
        }
        written += used;
        if (used > longest) longest = used;
    }
    CHECK(longest == RECORD_SIZE);
    resume(resumed = start(method, 1));
    have_the_same_best(called, resumed);
    GIVES(OK, frugalopt_open_trial(resumed, 0, &id, x, 2));
}

static void refuses_what_is_wrong(void) {
    frugalopt_solver *solver = start(frugalopt_ego(), 0);
    const float sum = 1, outside[] = {9, 9};
    frugalopt_event told = EVENT(TOLD, RESULT(2, sum));
    size_t size, used;
    float x[2];
    erase();

    GIVES(UNKNOWN_TRIAL, frugalopt_record(solver, &told, flash, sizeof flash, &size));
    GIVES(OK, frugalopt_ask(solver, &told.id, x, 2));
    GIVES(NULL, frugalopt_record(solver, NULL, flash, sizeof flash, &size));
    GIVES(NULL, frugalopt_record(solver, &EVENT(FIRST, AT(NULL)), flash, sizeof flash, &size));
    GIVES(BAD_POINT, frugalopt_record(solver, &EVENT(FIRST, AT(outside)), flash, sizeof flash, &size));
    GIVES(BAD_OPTION, frugalopt_record(solver, &(frugalopt_event){.kind = 99}, flash, sizeof flash, &size));
    GIVES(TOO_SHORT, frugalopt_record(solver, &told, flash, 8, &used));
    CHECK(flash[0] == 0xff);
    GIVES(OK, frugalopt_record(solver, &told, flash, sizeof flash, &size));
    CHECK(used == size && flash[size] == 0xff);

    GIVES(RECORD_MISMATCH, frugalopt_replay(start(frugalopt_direct(), 1), flash, size, &used));
    GIVES(RECORD_TRUNCATED, frugalopt_replay(solver, flash, size - 1, &used));
    flash[size - 1] ^= 1;
    GIVES(RECORD_CORRUPT, frugalopt_replay(solver, flash, size, &used));
    flash[size - 1] ^= 1;
    GIVES(OK, frugalopt_replay(solver, flash, size, &used));
    GIVES(RECORD_OUT_OF_ORDER, frugalopt_replay(solver, flash, size, &used));
}

int main(void) {
    resumes_from_each_kind(frugalopt_auto());
    resumes_from_each_kind(frugalopt_direct());
    refuses_what_is_wrong();
    return verdict();
}
