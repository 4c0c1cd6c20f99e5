// Tests least squares, on a straight line, whose fit and standard errors are known in closed form.
#include "pair.h"

// So many that a record is longer than that of any problem without residuals.
enum { RESIDUALS = 64, BUDGET = 30, RECORD_SIZE = FRUGALOPT_RECORD_SIZE(2, 1 + RESIDUALS) };

static _Alignas(FRUGALOPT_ALIGN) uint8_t buffers[2][FRUGALOPT_SIZE(LEAST_SQUARES(RESIDUALS), 2, 1, BUDGET)];

static frugalopt_config plain(void) {
    frugalopt_config config = config_for(frugalopt_least_squares(), BUDGET, BUDGET);
    config.residual_count = RESIDUALS;
    return config;
}

static frugalopt_solver *start(frugalopt_config config, int buffer) {
    frugalopt_solver *solver;
    GIVES(OK, frugalopt_init(&config, buffers[buffer], sizeof buffers[buffer], &solver, NULL));
    return solver;
}

// The constraint, and then the residuals. The data are 1.25 + 0.75 t at t = +-2, with a scatter of +-0.25 that is
// orthogonal to both terms.
static void measure(const real x[2], real packed[1 + RESIDUALS]) {
    packed[0] = x[0] + x[1];
    for (int i = 0; i < RESIDUALS; i++) {
        real t = i % 2 ? 2 : -2, scatter = i / 2 % 2 ? 0.25f : -0.25f;
        packed[1 + i] = x[0] + x[1] * t - (1.25f + 0.75f * t + scatter);
    }
}

static int is_near(real number, double expected) { return fabs(number / expected - 1) < 0.01; }

static void fits_the_line_however_it_is_told(void) {
    frugalopt_solver *called = start(plain(), 0), *other = start(plain(), 1);
    real x[2], packed[1 + RESIDUALS], sum, value, errors[2], same_errors[2];
    GIVES(NONE, frugalopt_standard_errors(called, errors, 2));
    for (int trial = 0; trial < BUDGET; trial++) {
        if (trial == 12) resume_from_records(other);
        if (trial == 20) resume_from_snapshot(called, other);
        uint32_t id = ask_both(called, other, x);
        measure(x, packed);
        if (trial == 1) packed[7] = NAN;
        GIVES(OK, frugalopt_sum_of_squares(packed + 1, RESIDUALS, &sum));
        GIVES(OK, frugalopt_tell_residuals(called, id, packed + 1, RESIDUALS, packed, 1));
        if (trial < 12) {
            tell_by_record(other, id, sum, packed, 1 + RESIDUALS, RECORD_SIZE);
        } else {
            GIVES(OK, frugalopt_tell(other, id, sum, packed, 1 + RESIDUALS));
        }
    }
    uint32_t failures;
    CHECK(frugalopt_count(called, FRUGALOPT_COUNT_FAILED, &failures) == FRUGALOPT_STATUS_OK && failures == 1);

    real constraint;
    GIVES(OK, frugalopt_best(called, x, 2, &value, &constraint, 1));
    measure(x, packed);
    GIVES(OK, frugalopt_sum_of_squares(packed + 1, RESIDUALS, &sum));
    CHECK(is_near(x[0], 1.25) && is_near(x[1], 0.75) && value == sum && constraint == packed[0]);

    double intercept_error = 0.25 / sqrt(RESIDUALS - 2);
    GIVES(OK, frugalopt_standard_errors(called, errors, 2));
    CHECK(is_near(errors[0], intercept_error) && is_near(errors[1], intercept_error / 2));
    GIVES(OK, frugalopt_standard_errors(other, same_errors, 2));
    CHECK(memcmp(errors, same_errors, sizeof errors) == 0);

    resume_from_summary(called, other, RECORD_SIZE);
    CHECK(frugalopt_best(other, x, 2, &value, NULL, 0) == FRUGALOPT_STATUS_OK && value == sum);
}

static void takes_a_known_result_and_takes_it_back(void) {
    frugalopt_solver *solver = start(plain(), 0);
    real x[2] = {1, 1}, packed[1 + RESIDUALS], sum, value;
    measure(x, packed);
    GIVES(OK, frugalopt_sum_of_squares(packed + 1, RESIDUALS, &sum));
    GIVES(WRONG_LENGTH, frugalopt_add_known(solver, x, 2, sum, packed, 1));
    GIVES(OK, frugalopt_add_known(solver, x, 2, sum, packed, 1 + RESIDUALS));
    CHECK(frugalopt_best(solver, x, 2, &value, NULL, 0) == FRUGALOPT_STATUS_OK && value == sum);
    GIVES(OK, frugalopt_take_back(solver, x, 2, sum));
    GIVES(NONE, frugalopt_best(solver, x, 2, &value, NULL, 0));
}

static void abandoning_loses_nothing(void) {
    frugalopt_config config = plain();
    config.flags = FRUGALOPT_NOISY;
    config.capacity = 20;
    frugalopt_solver *unpaced = start(config, 0), *paced = start(config, 1);
    int is_objecting = 0, abandoned = 0;
    GIVES(OK, frugalopt_set_hook(paced, objects, &is_objecting));
    for (int trial = 0; trial < 15; trial++) {
        real x[2], packed[1 + RESIDUALS];
        uint32_t id = ask_both(unpaced, paced, x);
        measure(x, packed);
        GIVES(OK, frugalopt_tell_residuals(unpaced, id, packed + 1, RESIDUALS, packed, 1));
        is_objecting = 1;
        frugalopt_status status = frugalopt_tell_residuals(paced, id, packed + 1, RESIDUALS, packed, 1);
        is_objecting = 0;
        if (status == FRUGALOPT_STATUS_ABANDONED) {
            abandoned++;
            status = frugalopt_tell_residuals(paced, id, packed + 1, RESIDUALS, packed, 1);
        }
        GIVES(OK, status);
    }
    CHECK(abandoned > 0);
}

static void refuses_what_is_wrong(void) {
    REFUSES(WRONG_METHOD, config.residual_count = 0);
    REFUSES(WRONG_METHOD, config.objective_count = 2);
    REFUSES(WRONG_METHOD, config.method = frugalopt_auto());
    REFUSES(WRONG_METHOD, config.method = frugalopt_direct());
    REFUSES(BAD_OPTION, config.residual_count = FRUGALOPT_MAX_RESIDUALS + 1);
    REFUSES(BAD_OPTION, config.residual_count = SIZE_MAX);
    REFUSES(BAD_OPTION, config.flags = FRUGALOPT_MAXIMIZE);
    REFUSES(BAD_OPTION, config.settings.watch = 2);
    REFUSES(TOO_SHORT, config.residual_count = 2 * RESIDUALS);

    frugalopt_solver *solver = start(plain(), 0), *scalar = start(config_for(frugalopt_ego(), 9, 0), 1);
    real x[2], packed[1 + RESIDUALS] = {0};
    uint32_t id;
    GIVES(OK, frugalopt_ask(solver, &id, x, 2));
    GIVES(WRONG_LENGTH, frugalopt_tell_residuals(solver, id, packed + 1, RESIDUALS - 1, packed, 1));
    GIVES(WRONG_LENGTH, frugalopt_tell_residuals(solver, id, packed + 1, RESIDUALS, NULL, 0));
    GIVES(WRONG_LENGTH, frugalopt_tell(solver, id, 1, packed, 1));
    GIVES(UNKNOWN_TRIAL, frugalopt_tell_residuals(solver, id + 1, packed + 1, RESIDUALS, packed, 1));
    GIVES(NULL, frugalopt_tell_residuals(solver, id, NULL, RESIDUALS, packed, 1));
    GIVES(NULL, frugalopt_sum_of_squares(packed, 1, NULL));
    GIVES(NULL, frugalopt_standard_errors(solver, NULL, 2));
    GIVES(TOO_SHORT, frugalopt_standard_errors(solver, x, 1));
    GIVES(WRONG_METHOD, frugalopt_tell_objectives(solver, id, packed, 2, packed, 1));
    GIVES(OK, frugalopt_tell_failed(solver, id));
    GIVES(WRONG_METHOD, frugalopt_tell_residuals(scalar, 0, packed + 1, RESIDUALS, packed, 1));
    GIVES(WRONG_METHOD, frugalopt_standard_errors(scalar, x, 2));

    size_t used;
    frugalopt_config fewer = plain();
    fewer.residual_count--;
    GIVES(OK, frugalopt_save(solver, flash, sizeof flash, &used));
    GIVES(SNAPSHOT_MISMATCH, frugalopt_restore(start(fewer, 1), flash, used));
}

int main(void) {
    fits_the_line_however_it_is_told();
    takes_a_known_result_and_takes_it_back();
    abandoning_loses_nothing();
    refuses_what_is_wrong();
    return verdict();
}
