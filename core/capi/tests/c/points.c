// Prints a digest of the points of each method and setting, in either precision. reference.rs does the same in Rust.
#include <stdio.h>

#include "frugalopt.h"

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffer[64 * 1024];

static frugalopt_status tell(frugalopt_solver *solver, const frugalopt_config *config, uint32_t id,
                             const frugalopt_real x[2]) {
    const frugalopt_real outputs[] = {x[0] * (x[0] - 1) + x[1] + 2 / x[1], x[0] - x[1], x[1] - 2};
    if (config->residual_count) return frugalopt_tell_residuals(solver, id, outputs, 3, NULL, 0);
    if (config->objective_count) return frugalopt_tell_objectives(solver, id, outputs, 2, NULL, 0);
    return frugalopt_tell(solver, id, outputs[0], NULL, 0);
}

static void print_run(const char *name, const frugalopt_method *method, frugalopt_settings settings) {
    static const frugalopt_param params[] = {{FRUGALOPT_REAL, -2, 2}, {FRUGALOPT_LOG, 0.125, 10}};
    static const uint32_t senses[] = {FRUGALOPT_MINIMIZE, FRUGALOPT_MAXIMIZE};
    frugalopt_config config = {.size = sizeof config, .method = method, .params = params, .param_count = 2,
                               .budget = 40, .seed = 3, .settings = settings};
    if (method == frugalopt_least_squares()) config.residual_count = 3;
    if (method == frugalopt_pareto()) config.objective_count = 2, config.senses = senses;
    frugalopt_solver *solver;
    frugalopt_real x[2] = {1, 3};
    uint32_t id, trials = 0, digest = 0;
    frugalopt_status status = frugalopt_init(&config, buffer, sizeof buffer, &solver, NULL);
    if (status == FRUGALOPT_STATUS_OK && method == frugalopt_safe()) status = frugalopt_try_first(solver, x, 2);
    while (status == FRUGALOPT_STATUS_OK && (status = frugalopt_ask(solver, &id, x, 2)) == FRUGALOPT_STATUS_OK) {
        for (size_t i = 0; i < sizeof x; i++) digest = digest * 31 + ((const uint8_t *)x)[i];
        status = tell(solver, &config, id, x);
        trials++;
    }
    if (status == FRUGALOPT_STATUS_LEFT_OUT) return;
    const char *stop = status == FRUGALOPT_STATUS_STOP_BUDGET              ? "budget"
                       : status == FRUGALOPT_STATUS_STOP_SMALL_IMPROVEMENT ? "small_improvement"
                                                                           : frugalopt_status_text(status);
    printf("%s: %lu trials, %08lx, %s\n", name, (unsigned long)trials, (unsigned long)digest, stop);
}

#define RUN(method, variant, ...) print_run(#method variant, frugalopt_##method(), (frugalopt_settings){__VA_ARGS__})

int main(void) {
    RUN(auto, "", 0);
    RUN(direct, "", 0);
    RUN(direct, " epsilon", .epsilon = 0.25);
    RUN(direct_l, "", 0);
    RUN(direct_l, " no epsilon", .epsilon = FRUGALOPT_NO_EPSILON);
    RUN(rbf, "", 0);
    RUN(rbf, " thin plate", .kernel = FRUGALOPT_KERNEL_THIN_PLATE, .design = FRUGALOPT_DESIGN_CORNERS);
    RUN(rbf, " linear", .kernel = FRUGALOPT_KERNEL_LINEAR, .design = FRUGALOPT_DESIGN_GIVEN);
    RUN(rbf, " multiquadric", .kernel = FRUGALOPT_KERNEL_MULTIQUADRIC);
    RUN(rbf, " gaussian", .kernel = FRUGALOPT_KERNEL_GAUSSIAN);
    RUN(rbf_paper, "", 0);
    RUN(rbf_paper, " hypercube", .kernel = FRUGALOPT_KERNEL_CUBIC, .design = FRUGALOPT_DESIGN_LATIN_HYPERCUBE);
    RUN(ego, "", 0);
    RUN(ego, " power", .correlation = FRUGALOPT_CORRELATION_POWER, .power = 1.5);
    RUN(ego, " hypercube", .design = FRUGALOPT_DESIGN_LATIN_HYPERCUBE, .design_points = 9, .min_improvement = 0.125);
    RUN(ego_paper, "", 0);
    RUN(ego_paper, " matern", .correlation = FRUGALOPT_CORRELATION_MATERN52);
    RUN(safe, "", 0);
    RUN(safe, " watch", .watch = 4);
    RUN(least_squares, "", 0);
    RUN(pareto, "", 0);
    return 0;
}
