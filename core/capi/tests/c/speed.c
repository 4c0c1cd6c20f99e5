// Prints the mean instructions of a trial of auto with 4 parameters and 64 points, without a hook and with one.
#include <stdio.h>

#include "counter.h"
#include "frugalopt.h"

enum { PARAMS = 4, CAPACITY = 64, BUDGET = 100 };

static int go_on(void *context) { return context != NULL; }

static int print_mean(frugalopt_hook hook) {
    static _Alignas(FRUGALOPT_ALIGN) uint8_t buffer[FRUGALOPT_SIZE(AUTO, PARAMS, 0, CAPACITY)];
    static const frugalopt_param params[PARAMS] = {
        {FRUGALOPT_LOG, 0.1f, 10}, {FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_REAL, 0, 4}};
    const frugalopt_config config = {.size = sizeof config, .method = frugalopt_auto(), .params = params,
                                     .param_count = PARAMS, .budget = BUDGET, .capacity = CAPACITY};
    frugalopt_solver *solver;
    uint32_t id;
    float x[PARAMS];
    frugalopt_status status = frugalopt_init(&config, buffer, sizeof buffer, &solver, NULL);
    if (status == FRUGALOPT_STATUS_OK) status = frugalopt_set_hook(solver, hook, NULL);
    uint32_t before = instructions();
    while (status == FRUGALOPT_STATUS_OK && (status = frugalopt_ask(solver, &id, x, PARAMS)) == FRUGALOPT_STATUS_OK) {
        float valley = x[2] - x[1] * x[1];
        float value = x[0] + 2 / x[0] + valley * valley + x[1] * (x[1] - 2) + x[3] * (x[3] - 3);
        status = frugalopt_tell(solver, id, value, NULL, 0);
    }
    unsigned long mean = (instructions() - before) / BUDGET;
    printf(hook ? ", and %lu with a hook\n" : "%lu instructions a trial", mean);
    return status != FRUGALOPT_STATUS_STOP_BUDGET;
}

int main(void) {
    start_counting();
    return print_mean(NULL) || print_mean(go_on);
}
