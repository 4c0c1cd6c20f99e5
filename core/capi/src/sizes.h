// The bytes of a solver's buffer as a constant expression: never less than frugalopt_size gives, and hardly more. It
// is a multiple of FRUGALOPT_ALIGN, so buffers may lie side by side.
//
// METHOD is AUTO, DIRECT, DIRECT_L, RBF, RBF_PAPER, EGO, EGO_PAPER, SAFE, LEAST_SQUARES(residual_count) or
// PARETO(objective_count). The rest are the fields of the config, whose capacity must be set. The short form is for no
// linear constraints, no noise, and the default room for trials.
#define FRUGALOPT_SIZE(METHOD, param_count, constraint_count, capacity) \
    FRUGALOPT_CALL_(FRUGALOPT_BYTES_, (FRUGALOPT_OF_##METHOD, param_count, constraint_count, capacity, 0, 0, 0, 0))
#define FRUGALOPT_SIZE_FOR(METHOD, param_count, constraint_count, capacity, linear_count, open_trials, first_points, \
                           flags) \
    FRUGALOPT_CALL_(FRUGALOPT_BYTES_, (FRUGALOPT_OF_##METHOD, param_count, constraint_count, capacity, linear_count, \
                                       open_trials, first_points, flags))

// The bytes that hold any record of a problem. Any residuals, or objectives after the first, count as constraints.
#define FRUGALOPT_RECORD_SIZE(param_count, constraint_count) \
    (64 + ((size_t)(param_count) + (size_t)(constraint_count) + 3) * sizeof(frugalopt_real))

// The macros below are no part of the API. Each counts the reals in the Rust layouts that it names, for d parameters,
// c costly and l linear constraints, a capacity of n, o open trials, f first points, z = 1 under noise, and m
// residuals or objectives. A method stands for two arguments: its count, and m.
#define FRUGALOPT_OF_AUTO FRUGALOPT_AUTO_, 0
#define FRUGALOPT_OF_DIRECT FRUGALOPT_DIRECT_, 0
#define FRUGALOPT_OF_DIRECT_L FRUGALOPT_DIRECT_, 0
#define FRUGALOPT_OF_RBF FRUGALOPT_RBF_, 0
#define FRUGALOPT_OF_RBF_PAPER FRUGALOPT_RBF_PAPER_, 0
#define FRUGALOPT_OF_EGO FRUGALOPT_EGO_, 0
#define FRUGALOPT_OF_EGO_PAPER FRUGALOPT_EGO_, 0
#define FRUGALOPT_OF_SAFE FRUGALOPT_SAFE_, 0
#define FRUGALOPT_OF_LEAST_SQUARES(m) FRUGALOPT_LEAST_SQUARES_, m
#define FRUGALOPT_OF_PARETO(m) FRUGALOPT_PARETO_, m
#define FRUGALOPT_CALL_(macro, arguments) macro arguments
#define FRUGALOPT_BYTES_(count, m, d, c, n, l, o, f, flags) \
    FRUGALOPT_ALIGNED_(count((size_t)(d), (size_t)(c), (size_t)(n), (size_t)(l), FRUGALOPT_OR_(o, 1), \
                             FRUGALOPT_OR_(f, 4), (size_t)(((flags) & FRUGALOPT_NOISY) != 0), (size_t)(m)))
#define FRUGALOPT_ALIGNED_(reals) \
    (((reals) * sizeof(frugalopt_real) + FRUGALOPT_ALIGN - 1) / FRUGALOPT_ALIGN * FRUGALOPT_ALIGN)
#define FRUGALOPT_OR_(count, usual) ((size_t)(count) + (size_t)((count) == 0) * usual)
#define FRUGALOPT_MIN_(a, b) ((a) < (b) ? (a) : (b))
#define FRUGALOPT_MAX_(a, b) ((a) < (b) ? (b) : (a))
#define FRUGALOPT_REALS_(bytes) (((bytes) + sizeof(frugalopt_real) - 1) / sizeof(frugalopt_real))
#define FRUGALOPT_WORDS_(count) FRUGALOPT_REALS_(4 * (count))
#define FRUGALOPT_TRIANGLE_(rows) ((rows) * ((rows) + 1) / 2)
// The handle and the solver itself, with 32 bytes or more to spare.
#define FRUGALOPT_STRUCTS_(pointers, words, reals) (FRUGALOPT_REALS_(pointers * sizeof(void *) + 4 * words) + reals)

#define FRUGALOPT_LEDGER_(d, c, o, f) ((o + f + 1) * d + FRUGALOPT_WORDS_(2 * o) + c)
// Space, ledger, inbox.
#define FRUGALOPT_RUN_(d, c, l, o, f) ((6 + l) * d + 2 * (c + l) + FRUGALOPT_LEDGER_(d, c, o, f) + (f + 1) * d + c)

// Divisions and the rest of the search, boxes, pool.
#define FRUGALOPT_CLASSES_(d) ((sizeof(frugalopt_real) == 4 ? 14 : 17) * d + 1)
#define FRUGALOPT_BOXES_(d, c, n, l, o, f) \
    (FRUGALOPT_RUN_(d, c, l, o, f) + FRUGALOPT_WORDS_(o * (6 + 4 * d)) + d + FRUGALOPT_WORDS_(d) + \
     FRUGALOPT_WORDS_(d) + d + c + 2 + FRUGALOPT_WORDS_(2 * FRUGALOPT_CLASSES_(d)) + \
     FRUGALOPT_WORDS_(FRUGALOPT_CLASSES_(d)) + n * (c + l != 0 ? c + 2 : 1) + FRUGALOPT_WORDS_(n * (d + 2)))

// With a tail of t terms.
#define FRUGALOPT_KRIGING_(d, c, n, z, t) \
    (n * (d + z * d + 3 * c + 5 + t) + FRUGALOPT_TRIANGLE_(n) + d + FRUGALOPT_WORDS_(d) + FRUGALOPT_TRIANGLE_(t) + \
     (c + 1) * (t + 1))
#define FRUGALOPT_WORKSPACE_(c, n, t) (3 * n + t + c + 1)
#define FRUGALOPT_SURROGATE_(d, c, n, z, t) \
    (FRUGALOPT_KRIGING_(d, c, n, z, t) + 3 * c + FRUGALOPT_WORDS_(128) + FRUGALOPT_WORKSPACE_(c, n, t) + 2 * d)
#define FRUGALOPT_CHECKPOINT_(d, c, n, o, f) (FRUGALOPT_LEDGER_(d, c, o, f) + d + c + FRUGALOPT_REALS_(n))
#define FRUGALOPT_SAMPLER_(d, c, n, o, f) (d * (d + 10) + FRUGALOPT_CHECKPOINT_(d, c, n, o, f))
#define FRUGALOPT_MODEL_(d, c, n, l, o, f, z, t) \
    (FRUGALOPT_RUN_(d, c, l, o, f) + FRUGALOPT_SURROGATE_(d, c, n, z, t) + FRUGALOPT_SAMPLER_(d, c, n, o, f))
#define FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z) \
    (FRUGALOPT_MODEL_(d, c, n, l, o, f, z, 1) + c + 1 + (d + 1) * (d + 8))

// The r samples of the local model.
#define FRUGALOPT_EXACT_(d) ((d + 1) * (d + 2))
#define FRUGALOPT_RATION_(d, n) FRUGALOPT_MAX_(n * 9 / 16, FRUGALOPT_EXACT_(d) / 2 + d + 1)
#define FRUGALOPT_ROOM_(d, n) \
    FRUGALOPT_MIN_(n / 2 < FRUGALOPT_EXACT_(d) ? FRUGALOPT_MIN_(FRUGALOPT_EXACT_(d), FRUGALOPT_RATION_(d, n)) \
                                               : FRUGALOPT_MIN_(3 * FRUGALOPT_EXACT_(d), n / 2), \
                   FRUGALOPT_MIN_(200 + 2 * d, n))
#define FRUGALOPT_LOCAL_(d, c, r) (FRUGALOPT_WORDS_(r) + r * (d + 2 * c + 5) + FRUGALOPT_TRIANGLE_(r) + 4 * (c + 1) + d)
#define FRUGALOPT_STEP_(d, c, l) (4 * (c + l + d + 1) + d * (d + 9) + c + 1)
// Region and merit with their checkpoint, local model, step, two vectors.
#define FRUGALOPT_DESCENT_(d, c, n, l) \
    (d * (3 * d + 2) + 4 * (c + 1) + FRUGALOPT_LOCAL_(d, c, FRUGALOPT_ROOM_(d, n)) + FRUGALOPT_STEP_(d, c, l) + 2 * d)

#define FRUGALOPT_AUTO_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(58, 26, 50) + FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z) + FRUGALOPT_DESCENT_(d, c, n, l))
#define FRUGALOPT_DIRECT_(d, c, n, l, o, f, z, m) (FRUGALOPT_STRUCTS_(44, 32, 14) + FRUGALOPT_BOXES_(d, c, n, l, o, f))
#define FRUGALOPT_RBF_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(56, 20, 34) + FRUGALOPT_MODEL_(d, c, n, l, o, f, z, (d + 1)) + c + 1)
#define FRUGALOPT_RBF_PAPER_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_RBF_(d, c, n, l, o, f, z, m) + FRUGALOPT_BOXES_(d, 0, 501, 0, 1, 0))
#define FRUGALOPT_EGO_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(56, 20, 34) + FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z))
#define FRUGALOPT_SAFE_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(56, 20, 34) + FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z) + 11 * d + 3 * c + 1)

// Inbox, errors, survey, Jacobian, scratch, a note on each sample, pool, and the model of r samples.
#define FRUGALOPT_RESIDUALS_(d, n, m, r) \
    (m + 4 * d + 3 * d + m + d * (m + 1) + FRUGALOPT_MAX_(d * d, m) + n + FRUGALOPT_MIN_(2 * d + 4, n) * m + \
     FRUGALOPT_WORDS_(r) + r + m)
#define FRUGALOPT_LEAST_SQUARES_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(58, 34, 58) + FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z) + FRUGALOPT_DESCENT_(d, c, n, l) + \
     FRUGALOPT_RESIDUALS_(d, n, m, FRUGALOPT_ROOM_(d, n)))

// Here c counts the objectives after the first too. Model, descent, notes on each sample, ranges, point, boxes.
#define FRUGALOPT_FRONT_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_FITTED_MODEL_(d, c, n, l, o, f, z) + FRUGALOPT_DESCENT_(d, c, n, l) + 5 * n + 2 * (c + l) + d + \
     (n + FRUGALOPT_MIN_(n * (m - 1), 192)) * m)
#define FRUGALOPT_PARETO_(d, c, n, l, o, f, z, m) \
    (FRUGALOPT_STRUCTS_(58, 30, 60) + FRUGALOPT_FRONT_(d, (c + m - 1), n, l, o, f, z, m))
