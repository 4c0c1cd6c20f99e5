// Minimizes a function of a gain and a delay in 40 trials.
#include <stdio.h>

#include "frugalopt.h"

static float cost(float gain, float delay) {
    return gain + 4.0f / gain + (delay - 0.3f) * (delay - 0.3f);
}

int main(void) {
    static _Alignas(FRUGALOPT_ALIGN) uint8_t buffer[12 * 1024];
    const frugalopt_param params[] = {{FRUGALOPT_LOG, 0.1f, 10.0f}, {FRUGALOPT_REAL, 0.0f, 1.0f}};
    const frugalopt_config config = {
        .size = sizeof config, .method = frugalopt_auto(), .params = params, .param_count = 2, .budget = 40};

    frugalopt_solver *solver;
    uint32_t id;
    float x[2], value;
    frugalopt_status status = frugalopt_init(&config, buffer, sizeof buffer, &solver, NULL);
    while (status == FRUGALOPT_STATUS_OK && (status = frugalopt_ask(solver, &id, x, 2)) == FRUGALOPT_STATUS_OK) {
        status = frugalopt_tell(solver, id, cost(x[0], x[1]), NULL, 0);
    }
    puts(frugalopt_status_text(status));
    if (frugalopt_best(solver, x, 2, &value, NULL, 0) != FRUGALOPT_STATUS_OK) return 1;
    printf("cost %.1f at gain %.1f, delay %.1f\n", value, x[0], x[1]);
    return 0;
}
