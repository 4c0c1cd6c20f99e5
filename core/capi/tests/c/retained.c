// A solver's buffer is put back at its address in a new process, as retention RAM is after a reset.
//
// `retained begin FILE` stops halfway and keeps the buffer; `retained resume FILE` goes on with it, and `retained whole`
// does not stop. Each prints its points, and fails if one breaks the problem's rules.
#define _DEFAULT_SOURCE
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#include "frugalopt.h"

enum { SIZE = 32 * 1024, BUDGET = 30 };
#define ADDRESS ((void *)0x20000000000)

static frugalopt_status start(void *buffer) {
    static const frugalopt_param params[] = {{FRUGALOPT_LOG, 0.1f, 10}, {FRUGALOPT_INTEGER, 0, 9}};
    static const float coefficients[] = {1, 1};
    const frugalopt_linear linear = {coefficients, {-INFINITY, 5}};
    const frugalopt_config config = {.size = sizeof config, .method = frugalopt_auto(), .params = params,
                                     .param_count = 2, .budget = BUDGET, .linear = &linear, .linear_count = 1};
    frugalopt_solver *solver;
    return frugalopt_init(&config, buffer, SIZE, &solver, NULL);
}

static int run(frugalopt_solver *solver, int trials) {
    for (int i = 0; i < trials; i++) {
        uint32_t id;
        float x[2];
        frugalopt_status status = frugalopt_ask(solver, &id, x, 2);
        if (status == FRUGALOPT_STATUS_NOT_A_SOLVER && i == 0) return puts("refused") < 0;
        if (status != FRUGALOPT_STATUS_OK || x[0] + x[1] > 5 || x[1] != floorf(x[1])) return 1;
        printf("%a %a\n", x[0], x[1]);
        if (frugalopt_tell(solver, id, -x[0] * x[1], NULL, 0) != FRUGALOPT_STATUS_OK) return 1;
    }
    return 0;
}

int main(int count, char **words) {
    void *buffer = mmap(ADDRESS, SIZE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (buffer != ADDRESS || count < 2) return 2;
    if (strcmp(words[1], "whole") == 0) return start(buffer) != FRUGALOPT_STATUS_OK || run(buffer, BUDGET);

    int resumes = strcmp(words[1], "resume") == 0;
    FILE *file = count == 3 ? fopen(words[2], resumes ? "rb" : "wb") : NULL;
    if (!file) return 2;
    if (resumes) return fread(buffer, SIZE, 1, file) != 1 || run(buffer, BUDGET / 2);
    return start(buffer) != FRUGALOPT_STATUS_OK || run(buffer, BUDGET / 2) || fwrite(buffer, SIZE, 1, file) != 1;
}
