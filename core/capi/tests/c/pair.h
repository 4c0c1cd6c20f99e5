// Two solvers of one problem, which must agree however the second is told or resumed. In either precision.
#include <math.h>
#include <string.h>

#include "check.h"
#include "frugalopt.h"

typedef frugalopt_real real;

static const frugalopt_param params[] = {{FRUGALOPT_REAL, 0, 4}, {FRUGALOPT_REAL, -1, 2}};
static const frugalopt_range limit = {-INFINITY, 3};
static uint8_t flash[4096 * sizeof(real)];
static size_t written;

static inline frugalopt_config config_for(const frugalopt_method *method, uint32_t budget, uint32_t capacity) {
    return (frugalopt_config){.size = sizeof(frugalopt_config), .method = method, .params = params, .param_count = 2,
                              .budget = budget, .constraints = &limit, .constraint_count = 1, .capacity = capacity};
}

static inline uint32_t ask_both(frugalopt_solver *one, frugalopt_solver *other, real x[2]) {
    uint32_t id, same_id;
    real same_x[2];
    GIVES(OK, frugalopt_ask(one, &id, x, 2));
    GIVES(OK, frugalopt_ask(other, &same_id, same_x, 2));
    CHECK(id == same_id && memcmp(x, same_x, sizeof same_x) == 0);
    return id;
}

// Appends the record of a result, which takes at most `room` bytes, and has the solver act on it.
static inline void tell_by_record(frugalopt_solver *solver, uint32_t id, real value, const real *packed, size_t count,
                                  size_t room) {
    const frugalopt_event told = {
        .kind = FRUGALOPT_RECORD_TOLD, .id = id, .value = value, .constraints = packed, .constraint_count = count};
    size_t needed, size;
    flash[written] = 0xff;
    GIVES(TOO_SHORT, frugalopt_record(solver, &told, flash + written, count * sizeof(real), &needed));
    CHECK(flash[written] == 0xff);
    GIVES(OK, frugalopt_record(solver, &told, flash + written, room, &size));
    CHECK(size == needed);
    GIVES(OK, frugalopt_replay(solver, flash + written, size, &size));
    written += size;
}

static inline void resume_from_records(frugalopt_solver *solver) {
    size_t read = 0, used;
    GIVES(OK, frugalopt_reset(solver));
    while (frugalopt_replay(solver, flash + read, written - read, &used) == FRUGALOPT_STATUS_OK) read += used;
    CHECK(read > 0 && read == written);
}

static inline void resume_from_snapshot(const frugalopt_solver *from, frugalopt_solver *to) {
    size_t used;
    GIVES(OK, frugalopt_save(from, flash, sizeof flash, &used));
    GIVES(OK, frugalopt_reset(to));
    GIVES(OK, frugalopt_restore(to, flash, used));
}

static inline void resume_from_summary(const frugalopt_solver *from, frugalopt_solver *to, size_t room) {
    frugalopt_status status;
    size_t index = 0, used;
    written = 0;
    while ((status = frugalopt_summary_record(from, index++, flash + written, room, &used)) == FRUGALOPT_STATUS_OK) {
        written += used;
    }
    GIVES(NONE, status);
    resume_from_records(to);
}

// A hook that abandons calls for as long as the int that it is given is not 0.
static inline int objects(void *flag) { return *(int *)flag; }

// The config, after a change, is refused.
#define REFUSES(status, change)                                                              \
    do {                                                                                     \
        frugalopt_config config = plain();                                                   \
        frugalopt_solver *none;                                                              \
        change;                                                                              \
        GIVES(status, frugalopt_init(&config, buffers[0], sizeof buffers[0], &none, NULL));  \
    } while (0)
