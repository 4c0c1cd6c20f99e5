// Assertions that count, and go on after a failure.
#include <stdio.h>

static int passed, failed;

static inline void check(int holds, const char *what, const char *file, int line) {
    if (!holds) printf("%s:%d: %s\n", file, line, what);
    ++*(holds ? &passed : &failed);
}

#define CHECK(condition) check(condition, #condition, __FILE__, __LINE__)
#define GIVES(status, call) CHECK((call) == FRUGALOPT_STATUS_##status)

// The program's exit status.
static inline int verdict(void) {
    printf("%d checks held and %d did not\n", passed, failed);
    return failed != 0;
}
