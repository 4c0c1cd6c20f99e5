/* The cost of one of NLopt's DIRECT variants: the twin of the `overhead` program in tests/src/bin/.
 *
 * usage:  nlopt_direct ALGORITHM DIMENSION BUDGET sphere|ripple
 * prints: evaluations per run, CPU nanoseconds per evaluation without the objective, KiB of peak memory gained */
#include <math.h>
#include <nlopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { MAX_DIMENSION = 32, OBJECTIVE_CALLS = 1000000 };
static const double SHORTEST_MEASUREMENT = 0.1; /* seconds */

static double sphere(unsigned dimension, const double *x, double *gradient, void *calls) {
    (void)gradient;
    ++*(long *)calls;
    double value = 1;
    for (unsigned i = 0; i < dimension; i++) {
        double offset = x[i] - 0.3141 - 0.0271 * i;
        value += (1 + 0.1 * i) * offset * offset;
    }
    return value;
}

static double ripple(unsigned dimension, const double *x, double *gradient, void *calls) {
    (void)gradient;
    ++*(long *)calls;
    double value = 1;
    for (unsigned i = 0; i < dimension; i++) {
        double phase = x[i] * (97.31 + 7.77 * i);
        value += fabs(phase - (double)(long)phase - 0.4142);
    }
    return value;
}

static double cpu_seconds(void) { return (double)clock() / CLOCKS_PER_SEC; }

static long peak_kib(void) {
    char status[4096] = "";
    FILE *file = fopen("/proc/self/status", "r");
    if (!file || !fread(status, 1, sizeof status - 1, file)) exit(EXIT_FAILURE);
    fclose(file);
    const char *field = strstr(status, "VmHWM:");
    if (!field) exit(EXIT_FAILURE);
    return atol(field + strlen("VmHWM:"));
}

static void minimize(nlopt_algorithm algorithm, unsigned dimension, int budget, nlopt_func objective, long *calls) {
    double x[MAX_DIMENSION] = {0}, best;
    nlopt_opt optimizer = nlopt_create(algorithm, dimension);
    nlopt_set_min_objective(optimizer, objective, calls);
    nlopt_set_lower_bounds1(optimizer, 0);
    nlopt_set_upper_bounds1(optimizer, 1);
    nlopt_set_maxeval(optimizer, budget);
    if (nlopt_optimize(optimizer, x, &best) < 0) exit(EXIT_FAILURE);
    nlopt_destroy(optimizer);
}

static double seconds_per_call(nlopt_func volatile objective, unsigned dimension) {
    double x[MAX_DIMENSION] = {0}, start = cpu_seconds();
    for (long calls = 0; calls < OBJECTIVE_CALLS;) objective(dimension, x, NULL, &calls);
    return (cpu_seconds() - start) / OBJECTIVE_CALLS;
}

int main(int argc, char **argv) {
    if (argc != 5 || atoi(argv[2]) > MAX_DIMENSION) return EXIT_FAILURE;
    nlopt_algorithm algorithm = nlopt_algorithm_from_string(argv[1]);
    unsigned dimension = (unsigned)atoi(argv[2]);
    int budget = atoi(argv[3]);
    nlopt_func objective = strcmp(argv[4], "sphere") == 0 ? sphere : ripple;

    long calls = 0, before = peak_kib();
    minimize(algorithm, dimension, budget, objective, &calls);
    long per_run = calls, gained = peak_kib() - before;

    calls = 0;
    double start = cpu_seconds(), spent;
    do {
        minimize(algorithm, dimension, budget, objective, &calls);
    } while ((spent = cpu_seconds() - start) < SHORTEST_MEASUREMENT);

    printf("%ld %.1f %ld\n", per_run, 1e9 * (spent / (double)calls - seconds_per_call(objective, dimension)), gained);
    return EXIT_SUCCESS;
}
