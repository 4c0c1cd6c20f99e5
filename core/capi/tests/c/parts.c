// A library with no optional part but snapshots refuses what needs another, and does the rest.
#include <math.h>

#include "check.h"
#include "frugalopt.h"

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffer[FRUGALOPT_SIZE(AUTO, 2, 0, 20)];
static uint8_t snapshot[4096];

#define LEFT_OUT(change)                                                                    \
    do {                                                                                    \
        frugalopt_config config = plain;                                                    \
        change;                                                                             \
        GIVES(LEFT_OUT, frugalopt_size(&config, &size));                                    \
        GIVES(LEFT_OUT, frugalopt_init(&config, buffer, sizeof buffer, &solver, &culprit)); \
    } while (0)

int main(void) {
    frugalopt_param params[] = {{FRUGALOPT_LOG, 1, 9}, {FRUGALOPT_REAL, 0, 4}};
    const float x[] = {1, 1}, steps[] = {0, 1};
    const frugalopt_linear linear = {x, {-INFINITY, 5}};
    const frugalopt_config plain = {.size = sizeof plain, .method = frugalopt_auto(), .params = params,
                                    .param_count = 2, .budget = 20, .capacity = 20};
    frugalopt_solver *solver;
    size_t size, culprit = 0;

    LEFT_OUT((config.constraints = &linear.range, config.constraint_count = 1));
    LEFT_OUT((config.linear = &linear, config.linear_count = 1));
    LEFT_OUT(config.flags = FRUGALOPT_NOISY);
    LEFT_OUT(config.open_trials = 2);
    LEFT_OUT((params[1].kind = FRUGALOPT_STEPPED, config.steps = steps));
    CHECK(culprit == 1);
    LEFT_OUT(params[1].kind = FRUGALOPT_INTEGER);
    LEFT_OUT(params[1].kind = FRUGALOPT_CHOICE);
    params[1] = (frugalopt_param){FRUGALOPT_LOG_INTEGER, 1, 4};
    LEFT_OUT((void)0);
    params[1].kind = FRUGALOPT_REAL;

    frugalopt_config with_kernel = plain;
    with_kernel.method = frugalopt_rbf();
    with_kernel.settings.kernel = FRUGALOPT_KERNEL_LINEAR;
    GIVES(LEFT_OUT, frugalopt_init(&with_kernel, buffer, sizeof buffer, &solver, NULL));

    uint32_t id;
    float asked[2], value;
    GIVES(OK, frugalopt_init(&plain, buffer, sizeof buffer, &solver, NULL));
    GIVES(OK, frugalopt_ask(solver, &id, asked, 2));
    GIVES(LEFT_OUT, frugalopt_tell_void(solver, id));
    GIVES(LEFT_OUT, frugalopt_tell_as_tried(solver, id, x, 2, 1, NULL, 0));
    GIVES(LEFT_OUT, frugalopt_take_back(solver, x, 2, 1));
    GIVES(LEFT_OUT, frugalopt_plant_changed(solver));
    GIVES(LEFT_OUT, frugalopt_try_first(solver, x, 2));
    GIVES(LEFT_OUT, frugalopt_add_known(solver, x, 2, 1, NULL, 0));
    GIVES(LEFT_OUT, frugalopt_set_hook(solver, NULL, NULL));
    const frugalopt_event told = {.kind = FRUGALOPT_RECORD_TOLD, .id = id};
    GIVES(LEFT_OUT, frugalopt_record(solver, &told, snapshot, sizeof snapshot, &size));
    GIVES(LEFT_OUT, frugalopt_summary_record(solver, 0, snapshot, sizeof snapshot, &size));
    GIVES(LEFT_OUT, frugalopt_replay(solver, snapshot, sizeof snapshot, &size));
    GIVES(OK, frugalopt_tell(solver, id, 7, NULL, 0));

    GIVES(OK, frugalopt_save(solver, snapshot, sizeof snapshot, &size));
    GIVES(OK, frugalopt_reset(solver));
    GIVES(OK, frugalopt_restore(solver, snapshot, size));
    CHECK(frugalopt_best(solver, asked, 2, &value, NULL, 0) == FRUGALOPT_STATUS_OK && value == 7);
    return verdict();
}
