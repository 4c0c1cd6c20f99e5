// frugalopt: global optimization of costly functions, in the caller's memory.
//
// Generated from core/capi/src. To bring it up to date: UPDATE_HEADER=1 cargo test -p frugalopt-capi
//
// Null and misaligned pointers, and arrays that are too short, are refused with a status. Any other pointer must be
// valid for the length that goes with it, and what a function writes must not overlap its other arguments. An array of
// length 0 may be null. A solver may be used by one thread or interrupt at a time. A callback that uses the solver
// which called it gets FRUGALOPT_STATUS_BUSY, and must not give that solver's buffer to frugalopt_init.
//
// With residuals or several objectives, a function or event that takes a `value` and `constraints` takes the further
// numbers after the constraints, in the same array and its count: all the residuals, with their sum of squares as the
// value; or the objectives after the first, which is the value.

#ifndef FRUGALOPT_H
#define FRUGALOPT_H

#include <stddef.h>
#include <stdint.h>

// Parameters and values are floats, unless FRUGALOPT_DOUBLE is defined before this header is included. The functions
// then have other names, so that a program cannot be linked with those of the wrong precision.
#ifdef FRUGALOPT_DOUBLE
typedef double frugalopt_real;
#define frugalopt_tell_residuals frugalopt_tell_residuals_f64
#define frugalopt_sum_of_squares frugalopt_sum_of_squares_f64
#define frugalopt_standard_errors frugalopt_standard_errors_f64
#define frugalopt_size frugalopt_size_f64
#define frugalopt_init frugalopt_init_f64
#define frugalopt_auto frugalopt_auto_f64
#define frugalopt_direct frugalopt_direct_f64
#define frugalopt_direct_l frugalopt_direct_l_f64
#define frugalopt_rbf frugalopt_rbf_f64
#define frugalopt_rbf_paper frugalopt_rbf_paper_f64
#define frugalopt_ego frugalopt_ego_f64
#define frugalopt_ego_paper frugalopt_ego_paper_f64
#define frugalopt_safe frugalopt_safe_f64
#define frugalopt_least_squares frugalopt_least_squares_f64
#define frugalopt_pareto frugalopt_pareto_f64
#define frugalopt_record frugalopt_record_f64
#define frugalopt_summary_record frugalopt_summary_record_f64
#define frugalopt_replay frugalopt_replay_f64
#define frugalopt_inspect_record frugalopt_inspect_record_f64
#define frugalopt_best frugalopt_best_f64
#define frugalopt_standard_error frugalopt_standard_error_f64
#define frugalopt_least_violating frugalopt_least_violating_f64
#define frugalopt_count frugalopt_count_f64
#define frugalopt_stop_reason frugalopt_stop_reason_f64
#define frugalopt_list_results frugalopt_list_results_f64
#define frugalopt_snapshot_size frugalopt_snapshot_size_f64
#define frugalopt_save frugalopt_save_f64
#define frugalopt_restore frugalopt_restore_f64
#define frugalopt_save_stream frugalopt_save_stream_f64
#define frugalopt_restore_stream frugalopt_restore_stream_f64
#define frugalopt_status_text frugalopt_status_text_f64
#define frugalopt_tell_objectives frugalopt_tell_objectives_f64
#define frugalopt_list_front frugalopt_list_front_f64
#define frugalopt_ask frugalopt_ask_f64
#define frugalopt_set_hook frugalopt_set_hook_f64
#define frugalopt_tell frugalopt_tell_f64
#define frugalopt_tell_failed frugalopt_tell_failed_f64
#define frugalopt_tell_void frugalopt_tell_void_f64
#define frugalopt_tell_as_tried frugalopt_tell_as_tried_f64
#define frugalopt_take_back frugalopt_take_back_f64
#define frugalopt_plant_changed frugalopt_plant_changed_f64
#define frugalopt_reset frugalopt_reset_f64
#define frugalopt_limit_step frugalopt_limit_step_f64
#define frugalopt_try_first frugalopt_try_first_f64
#define frugalopt_add_known frugalopt_add_known_f64
#define frugalopt_open_trial frugalopt_open_trial_f64
#else
typedef float frugalopt_real;
#endif

// Initializes a frugalopt_range to all that is within `tolerance` of `value`. Each argument is evaluated twice.
#define FRUGALOPT_EQUAL_TO(value, tolerance) \
    {(frugalopt_real)(value) - (frugalopt_real)(tolerance), (frugalopt_real)(value) + (frugalopt_real)(tolerance)}

// The most parameters of a problem.
#define FRUGALOPT_MAX_PARAMS 32

// The most costly constraints of a problem, and also the most linear ones.
#define FRUGALOPT_MAX_CONSTRAINTS 16

// A kind of parameter: any value within the bounds.
#define FRUGALOPT_REAL 0

// A kind of parameter: searched on a log scale, between positive bounds.
#define FRUGALOPT_LOG 1

// A kind of parameter: whole numbers, between whole bounds.
#define FRUGALOPT_INTEGER 2

// A kind of parameter: alternatives that have no order, numbered from `lower`, which is 0, to `upper`.
#define FRUGALOPT_CHOICE 3

// A kind of parameter: from `lower` in equal steps as far as `upper`. The step is in the config's `steps`. If it and
// `lower` are short decimals, each value is the float nearest to its decimal; if they are whole, so is each value.
#define FRUGALOPT_STEPPED 4

// A kind of parameter: whole numbers, searched on a log scale between positive whole bounds.
#define FRUGALOPT_LOG_INTEGER 5

// A flag: the same point may give different values.
#define FRUGALOPT_NOISY 2

// A flag: stop once a value is as good as `target`.
#define FRUGALOPT_STOP_AT_TARGET 4

// A flag: stop when the capacity is used up, and do not forget points to go on.
#define FRUGALOPT_STOP_WHEN_FULL 8

// The alignment of a solver's buffer.
#define FRUGALOPT_ALIGN 8

// The most residuals of a problem.
#define FRUGALOPT_MAX_RESIDUALS 16384

// The most objectives of a problem.
#define FRUGALOPT_MAX_OBJECTIVES 4

// A sense of an objective: look for the lowest value.
#define FRUGALOPT_MINIMIZE 0

// A flag, and a sense of an objective: look for the highest value.
#define FRUGALOPT_MAXIMIZE 1

// A kind of record: frugalopt_ask has given trial `id`. A run with one trial open at a time can do without these.
#define FRUGALOPT_RECORD_ASKED 0

// A kind of record: frugalopt_tell, or with a value of NaN frugalopt_tell_failed.
#define FRUGALOPT_RECORD_TOLD 1

// A kind of record: frugalopt_tell_as_tried.
#define FRUGALOPT_RECORD_TOLD_AS_TRIED 2

// A kind of record: frugalopt_tell_void.
#define FRUGALOPT_RECORD_VOID 3

// A kind of record: frugalopt_try_first.
#define FRUGALOPT_RECORD_FIRST 4

// A kind of record: frugalopt_add_known.
#define FRUGALOPT_RECORD_KNOWN 5

// A kind of record: frugalopt_take_back.
#define FRUGALOPT_RECORD_TAKEN_BACK 6

// A kind of record: frugalopt_plant_changed. Greater numbers are those of the parts of a summary.
#define FRUGALOPT_RECORD_PLANT_CHANGED 7

// A count: trials told, failed ones included.
#define FRUGALOPT_COUNT_EVALUATIONS 0

// A count: trials that failed.
#define FRUGALOPT_COUNT_FAILED 1

// A count: results given through frugalopt_add_known.
#define FRUGALOPT_COUNT_KNOWN 2

// A count: trials asked for and not yet told.
#define FRUGALOPT_COUNT_OPEN 3

// A count: points or boxes forgotten to make room.
#define FRUGALOPT_COUNT_DROPPED 4

// A count: times that numerical trouble was worked around.
#define FRUGALOPT_COUNT_RECOVERIES 5

// A count: trials that were void or taken back.
#define FRUGALOPT_COUNT_VOID 6

// A count: times that the plant has changed, as said or as noticed.
#define FRUGALOPT_COUNT_CHANGES 7

// A kernel: r^3, the default.
#define FRUGALOPT_KERNEL_CUBIC 1

// A kernel: r^2 ln r.
#define FRUGALOPT_KERNEL_THIN_PLATE 2

// A kernel: r.
#define FRUGALOPT_KERNEL_LINEAR 3

// A kernel: sqrt(r^2 + 0.01).
#define FRUGALOPT_KERNEL_MULTIQUADRIC 4

// A kernel: exp(-20 r^2).
#define FRUGALOPT_KERNEL_GAUSSIAN 5

// A correlation: Matern 5/2, the default of frugalopt_ego.
#define FRUGALOPT_CORRELATION_MATERN52 1

// A correlation: the power-exponential one, with the settings' `power`.
#define FRUGALOPT_CORRELATION_POWER 2

// A first design: a Latin hypercube, of `design_points` if those are given. Otherwise it is small and starts at the
// centre, or with frugalopt_ego_paper has the published size.
#define FRUGALOPT_DESIGN_LATIN_HYPERCUBE 1

// A first design: all corners, which on a real device are the most extreme settings there are.
#define FRUGALOPT_DESIGN_CORNERS 2

// A first design: only the first points and known results, with gaps filled if they are too few for a model.
#define FRUGALOPT_DESIGN_GIVEN 3

// For the settings' `epsilon`, where 0 means the default: a box need promise no improvement.
#define FRUGALOPT_NO_EPSILON -1

// Errors are negative. Later releases may add codes.
enum frugalopt_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
    // Success.
    FRUGALOPT_STATUS_OK = 0,
    // An open trial must be told first.
    FRUGALOPT_STATUS_WAIT = 1,
    // There is no such point.
    FRUGALOPT_STATUS_NONE = 2,
    // The hook abandoned the call, and the run is as it was.
    FRUGALOPT_STATUS_ABANDONED = 3,
    // The run is over.
    FRUGALOPT_STATUS_STOP_OTHER = 10,
    // The budget is spent.
    FRUGALOPT_STATUS_STOP_BUDGET = 11,
    // The target is reached.
    FRUGALOPT_STATUS_STOP_TARGET = 12,
    // There is no more progress.
    FRUGALOPT_STATUS_STOP_NO_PROGRESS = 13,
    // No untried point is left.
    FRUGALOPT_STATUS_STOP_EXHAUSTED = 14,
    // The storage is full.
    FRUGALOPT_STATUS_STOP_FULL = 15,
    // A start that was to be safe failed or broke a limit.
    FRUGALOPT_STATUS_STOP_UNSAFE_START = 16,
    // No untried point is known to be safe.
    FRUGALOPT_STATUS_STOP_NO_SAFE_POINT = 17,
    // The expected improvement is below the least that was set.
    FRUGALOPT_STATUS_STOP_SMALL_IMPROVEMENT = 18,
    // The call is refused.
    FRUGALOPT_STATUS_OTHER_ERROR = -1,
    // A pointer is null.
    FRUGALOPT_STATUS_NULL = -2,
    // A pointer is misaligned.
    FRUGALOPT_STATUS_MISALIGNED = -3,
    // A buffer is too short.
    FRUGALOPT_STATUS_TOO_SHORT = -4,
    // The solver was never initialized, has been moved, or is another program's.
    FRUGALOPT_STATUS_NOT_A_SOLVER = -5,
    // The config's size field is not sizeof(frugalopt_config).
    FRUGALOPT_STATUS_CONFIG_SIZE = -6,
    // There are no parameters, or too many parameters or constraints.
    FRUGALOPT_STATUS_BAD_COUNT = -7,
    // A parameter's kind, bounds or step are wrong.
    FRUGALOPT_STATUS_BAD_PARAM = -8,
    // A constraint's limits are wrong.
    FRUGALOPT_STATUS_BAD_CONSTRAINT = -9,
    // A linear constraint is malformed or cannot be met.
    FRUGALOPT_STATUS_BAD_LINEAR = -10,
    // An option is out of range.
    FRUGALOPT_STATUS_BAD_OPTION = -11,
    // The capacity is too small for this problem.
    FRUGALOPT_STATUS_CAPACITY_TOO_SMALL = -12,
    // The trial is not open: it was answered already, or never asked.
    FRUGALOPT_STATUS_UNKNOWN_TRIAL = -13,
    // An array's length is not the one that the problem needs.
    FRUGALOPT_STATUS_WRONG_LENGTH = -14,
    // The point is outside its bounds or breaks a linear constraint.
    FRUGALOPT_STATUS_BAD_POINT = -15,
    // There is no room for another point.
    FRUGALOPT_STATUS_FULL = -16,
    // The solver holds no such result.
    FRUGALOPT_STATUS_UNKNOWN_RESULT = -17,
    // The library was built without a part that this needs.
    FRUGALOPT_STATUS_LEFT_OUT = -18,
    // Another call of this solver is under way.
    FRUGALOPT_STATUS_BUSY = -19,
    // The snapshot could not be written.
    FRUGALOPT_STATUS_WRITE_FAILED = -20,
    // The snapshot is cut short.
    FRUGALOPT_STATUS_SNAPSHOT_TRUNCATED = -21,
    // The bytes are not a snapshot, or it is damaged.
    FRUGALOPT_STATUS_SNAPSHOT_CORRUPT = -22,
    // The snapshot is from a later release.
    FRUGALOPT_STATUS_SNAPSHOT_NEWER = -23,
    // The snapshot is of another method, precision, problem or seed.
    FRUGALOPT_STATUS_SNAPSHOT_MISMATCH = -24,
    // The snapshot needs a larger capacity, or room for more trials.
    FRUGALOPT_STATUS_SNAPSHOT_TOO_LARGE = -25,
    // Only a new solver can be restored.
    FRUGALOPT_STATUS_ALREADY_STARTED = -26,
    // The method does not suit the problem's residuals or objectives, or this call.
    FRUGALOPT_STATUS_WRONG_METHOD = -27,
    // The record is cut short.
    FRUGALOPT_STATUS_RECORD_TRUNCATED = -30,
    // The bytes are not a record, or it is damaged.
    FRUGALOPT_STATUS_RECORD_CORRUPT = -31,
    // The record is from a later release.
    FRUGALOPT_STATUS_RECORD_NEWER = -32,
    // The record is of another method, precision, problem or seed.
    FRUGALOPT_STATUS_RECORD_MISMATCH = -33,
    // The record cannot follow those before it.
    FRUGALOPT_STATUS_RECORD_OUT_OF_ORDER = -34,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum frugalopt_status frugalopt_status;
#else
typedef int32_t frugalopt_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// A solver. It lives in its buffer and needs no freeing.
typedef struct frugalopt_solver frugalopt_solver;

// A kind of solver.
typedef struct frugalopt_method frugalopt_method;

// A parameter. Equal bounds hold it fixed.
typedef struct frugalopt_param {
    // FRUGALOPT_REAL, FRUGALOPT_LOG, FRUGALOPT_INTEGER, FRUGALOPT_CHOICE, FRUGALOPT_STEPPED or FRUGALOPT_LOG_INTEGER.
    uint32_t kind;
    // The lowest value.
    frugalopt_real lower;
    // The highest value.
    frugalopt_real upper;
} frugalopt_param;

// The values that a constraint allows. FRUGALOPT_EQUAL_TO gives those of an equality.
typedef struct frugalopt_range {
    // The lowest, or -INFINITY.
    frugalopt_real lower;
    // The highest, or INFINITY.
    frugalopt_real upper;
} frugalopt_range;

// A limit on a weighted sum of the parameters. No point that is asked for breaks it.
typedef struct frugalopt_linear {
    // One for each parameter.
    const frugalopt_real *coefficients;
    // The sums that are allowed.
    struct frugalopt_range range;
} frugalopt_linear;

// The variant of a method. A field that is 0 keeps the method's default. Any other that the method lacks is refused.
typedef struct frugalopt_settings {
    // RBF: one of FRUGALOPT_KERNEL_*.
    uint32_t kernel;
    // EGO: one of FRUGALOPT_CORRELATION_*.
    uint32_t correlation;
    // RBF and EGO: one of FRUGALOPT_DESIGN_*.
    uint32_t design;
    // With FRUGALOPT_DESIGN_LATIN_HYPERCUBE, its size.
    uint32_t design_points;
    // With FRUGALOPT_CORRELATION_POWER, the exponent, from 1 to 2.
    frugalopt_real power;
    // EGO: stop when the expected improvement is less than this share of the best value's magnitude.
    frugalopt_real min_improvement;
    // DIRECT: the relative improvement, up to 1, that a box must promise to be divided. The default is 0.0001.
    frugalopt_real epsilon;
    // Safe tuning: check the best point every so many trials, at least 2, to notice a change. The default is never.
    uint32_t watch;
} frugalopt_settings;

// A problem and how to solve it. The fields after `budget` may be left 0.
//
// The solver keeps a copy of everything, so none of this need outlive frugalopt_init.
typedef struct frugalopt_config {
    // sizeof(frugalopt_config), by which a later release knows which of its fields are here.
    size_t size;
    // From frugalopt_auto() or one of its like.
    const struct frugalopt_method *method;
    // What is to be tuned.
    const struct frugalopt_param *params;
    // The length of `params`.
    size_t param_count;
    // The most trials to ask for.
    uint32_t budget;
    // The sum of any of FRUGALOPT_MAXIMIZE, FRUGALOPT_NOISY, FRUGALOPT_STOP_AT_TARGET and FRUGALOPT_STOP_WHEN_FULL.
    uint32_t flags;
    // With the results, this fixes every point, on any machine.
    uint64_t seed;
    // Limits on values that each trial measures beside its own.
    const struct frugalopt_range *constraints;
    // The length of `constraints`.
    size_t constraint_count;
    // Limits that are known without a trial.
    const struct frugalopt_linear *linear;
    // The length of `linear`.
    size_t linear_count;
    // How many points, or boxes of DIRECT, are kept. 0 follows the budget.
    uint32_t capacity;
    // How many trials may be open at once. 0 means 1.
    uint32_t open_trials;
    // How many points frugalopt_try_first can queue. 0 means 4.
    uint32_t first_points;
    // Stop after so many trials in a row without progress. 0 means never.
    uint32_t patience;
    // With FRUGALOPT_STOP_AT_TARGET, the value that is good enough.
    frugalopt_real target;
    // With FRUGALOPT_NOISY, the standard deviation of a value. 0 has it estimated.
    frugalopt_real noise;
    // One for each parameter: its step if it is FRUGALOPT_STEPPED, and otherwise 0. Null if none has a step.
    const frugalopt_real *steps;
    // Under noise, how sure it must be that the best point keeps each limit, from 0.5 to 0.9999. 0 means 0.99.
    frugalopt_real confidence;
    // The variant of the method.
    struct frugalopt_settings settings;
    // With frugalopt_least_squares, how many residuals each trial gives.
    size_t residual_count;
    // With frugalopt_pareto, how many objectives each trial gives: at least 2. `target` is for the first.
    size_t objective_count;
    // One for each of those objectives: FRUGALOPT_MINIMIZE or FRUGALOPT_MAXIMIZE. Null minimizes them all.
    const uint32_t *senses;
} frugalopt_config;

// Something that happens to a run: the arguments of the call that its kind stands for. Other fields are not read.
typedef struct frugalopt_event {
    // One of FRUGALOPT_RECORD_*.
    uint32_t kind;
    // The trial.
    uint32_t id;
    // The point.
    const frugalopt_real *x;
    // The length of `x`.
    size_t x_len;
    // The value, or NaN for a failure.
    frugalopt_real value;
    // One for each costly constraint, and then any residuals or further objectives.
    const frugalopt_real *constraints;
    // The length of `constraints`.
    size_t constraint_count;
} frugalopt_event;

// Sees one result: a value for each parameter and for each costly constraint, which last only for the call. If the
// trial failed, the value and the constraints are NaN. Any objectives after the first follow the constraints, but
// residuals do not. It returns 0 to see the next.
typedef int (*frugalopt_visit)(void *context,
                               const frugalopt_real *x,
                               frugalopt_real value,
                               const frugalopt_real *constraints);

// Takes the next `len` bytes of a snapshot, and returns 0 on success.
typedef int (*frugalopt_write)(void *context, const uint8_t *bytes, size_t len);

// Fills in the next `len` bytes of a snapshot, and returns 0 on success.
typedef int (*frugalopt_read)(void *context, uint8_t *bytes, size_t len);

// Sees one point of the front: a value for each parameter, objective and costly constraint, which last only for the
// call. It returns 0 to see the next.
typedef int (*frugalopt_visit_front)(void *context,
                                     const frugalopt_real *x,
                                     const frugalopt_real *objectives,
                                     const frugalopt_real *constraints);

// Does the firmware's own work while a solver thinks. It returns 0 to let the solver go on.
typedef int (*frugalopt_hook)(void *context);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// With frugalopt_least_squares, answers a trial with its residuals, and a value for each costly constraint. NaN or an
// infinity makes it a failed trial.
frugalopt_status frugalopt_tell_residuals(struct frugalopt_solver *solver,
                                          uint32_t id,
                                          const frugalopt_real *residuals,
                                          size_t residual_count,
                                          const frugalopt_real *constraints,
                                          size_t constraint_count);

// Gives the value that a solver keeps for these residuals, bit for bit.
frugalopt_status frugalopt_sum_of_squares(const frugalopt_real *residuals, size_t residual_count, frugalopt_real *sum);

// With frugalopt_least_squares, gives the standard error of each parameter at the best point, or returns
// FRUGALOPT_STATUS_NONE while there is no estimate. They take no account of bounds and constraints.
//
// One is INFINITY if the data cannot tell its parameter from others, and NaN if it has none: for a fixed or discrete
// parameter, with no more residuals than free parameters, or until it is measured well enough.
frugalopt_status frugalopt_standard_errors(const struct frugalopt_solver *solver,
                                           frugalopt_real *errors,
                                           size_t errors_len);

// Gives the size in bytes of the buffer that `config` needs. It differs between targets and between releases.
// FRUGALOPT_SIZE gives a bound when compiling.
//
// The config is checked in full only by frugalopt_init.
frugalopt_status frugalopt_size(const struct frugalopt_config *config, size_t *size);

// Builds a solver in `buffer`, which must be aligned to FRUGALOPT_ALIGN and must then be neither moved nor touched.
//
// On an error `*solver` is null. If a parameter or constraint is at fault and `culprit` is not null, `*culprit` is
// its index.
frugalopt_status frugalopt_init(const struct frugalopt_config *config,
                                void *buffer,
                                size_t size,
                                struct frugalopt_solver **solver,
                                size_t *culprit);

// The default: the fewest trials on most problems.
const struct frugalopt_method *frugalopt_auto(void);

// DIRECT: the least code and the least work for each trial, but more trials.
const struct frugalopt_method *frugalopt_direct(void);

// DIRECT-L: DIRECT with a bias toward local search.
const struct frugalopt_method *frugalopt_direct_l(void);

// The radial basis function method.
const struct frugalopt_method *frugalopt_rbf(void);

// The RBF method as the paper runs it: the corners first, and DIRECT within each step, which takes more memory.
const struct frugalopt_method *frugalopt_rbf_paper(void);

// EGO: kriging and expected improvement.
const struct frugalopt_method *frugalopt_ego(void);

// EGO as published: a first design of 10 points for each parameter and one more, and plain maximum likelihood.
const struct frugalopt_method *frugalopt_ego_paper(void);

// Safe tuning: small steps from the points of frugalopt_try_first, which must be known to be safe. It asks only for
// points that its model holds to be within every limit. That lowers the risk and is no guarantee: keep the guard.
const struct frugalopt_method *frugalopt_safe(void);

// Least squares: it models each of the config's `residual_count` residuals, and minimizes the sum of their squares.
const struct frugalopt_method *frugalopt_least_squares(void);

// Several objectives: it looks for the Pareto front of the config's `objective_count` objectives. frugalopt_best gives
// the end of that which is best in the first, and `patience` counts the trials since it last gained a point.
const struct frugalopt_method *frugalopt_pareto(void);

// Writes the record of an event to `bytes`, and its size to `*used`. FRUGALOPT_RECORD_SIZE is always enough; if `size`
// is too little, only `*used` is written.
//
// It changes nothing in the run. Make it before the event, but that of FRUGALOPT_RECORD_ASKED after.
frugalopt_status frugalopt_record(const struct frugalopt_solver *solver,
                                  const struct frugalopt_event *event,
                                  void *bytes,
                                  size_t size,
                                  size_t *used);

// Like frugalopt_record, for one of the records that can stand for all before them. They count from 0 until this
// returns FRUGALOPT_STATUS_NONE, and their number does not grow beyond the solver's room.
frugalopt_status frugalopt_summary_record(const struct frugalopt_solver *solver,
                                          size_t index,
                                          void *bytes,
                                          size_t size,
                                          size_t *used);

// Does what the record at the start of `bytes` says, and on success gives its size. In the run that made the record,
// this takes the place of the event's own call. In a new solver, it resumes that run.
//
// Resuming asks for each point again, so it takes as long as the run's thinking did. After a summary, or with records
// of another release, it keeps every result, but the points that follow may differ.
frugalopt_status frugalopt_replay(struct frugalopt_solver *solver, const void *bytes, size_t size, size_t *used);

// Checks the record at the start of `bytes` without a solver, and gives its size, its kind, and its trial's id or
// UINT32_MAX.
frugalopt_status frugalopt_inspect_record(const void *bytes, size_t size, size_t *used, uint32_t *kind, uint32_t *id);

// Gives the best point that meets the constraints, or returns FRUGALOPT_STATUS_NONE.
//
// With a `constraints_len` of 0, the constraints' values are left out.
frugalopt_status frugalopt_best(const struct frugalopt_solver *solver,
                                frugalopt_real *x,
                                size_t x_len,
                                frugalopt_real *value,
                                frugalopt_real *constraints,
                                size_t constraints_len);

// Gives the standard error of frugalopt_best's value, or returns FRUGALOPT_STATUS_NONE if that is no estimate.
//
// It is one with FRUGALOPT_NOISY, and once frugalopt_auto has noticed noise.
frugalopt_status frugalopt_standard_error(const struct frugalopt_solver *solver, frugalopt_real *error);

// Like frugalopt_best, while no point meets the constraints: gives the one that comes nearest.
frugalopt_status frugalopt_least_violating(const struct frugalopt_solver *solver,
                                           frugalopt_real *x,
                                           size_t x_len,
                                           frugalopt_real *value,
                                           frugalopt_real *constraints,
                                           size_t constraints_len);

// Gives one of the counts FRUGALOPT_COUNT_*, over the whole run.
frugalopt_status frugalopt_count(const struct frugalopt_solver *solver, uint32_t which, uint32_t *count);

// Returns FRUGALOPT_STATUS_OK while the run goes on, and one of FRUGALOPT_STATUS_STOP_* once it has ended and no trial
// is open. Unlike frugalopt_ask, it opens no trial.
frugalopt_status frugalopt_stop_reason(const struct frugalopt_solver *solver);

// Shows `visit` the results in hand, told or known, in no particular order. Those dropped to make room are gone.
frugalopt_status frugalopt_list_results(const struct frugalopt_solver *solver, frugalopt_visit visit, void *context);

// Gives the size in bytes of a snapshot taken now. It grows as the run goes on.
frugalopt_status frugalopt_snapshot_size(const struct frugalopt_solver *solver, size_t *size);

// Writes a snapshot to `bytes`, and its size to `*used`. If `size` is too little, only `*used` is written.
frugalopt_status frugalopt_save(const struct frugalopt_solver *solver, void *bytes, size_t size, size_t *used);

// Continues the run in a snapshot. Any bytes after its end are ignored.
//
// The solver must be new, and of the same method, problem and seed; the budget, the stops and the capacity may differ.
// If the snapshot is refused, the solver is as it was, and keeps the points of frugalopt_try_first.
frugalopt_status frugalopt_restore(struct frugalopt_solver *solver, const void *bytes, size_t size);

// Like frugalopt_save, a few bytes at a time, so that a snapshot can go to flash without a buffer.
frugalopt_status frugalopt_save_stream(const struct frugalopt_solver *solver, frugalopt_write write, void *context);

// Like frugalopt_restore, a few bytes at a time.
frugalopt_status frugalopt_restore_stream(struct frugalopt_solver *solver, frugalopt_read read, void *context);

// A sentence for a status, or for any other number. The text is constant.
const char *frugalopt_status_text(int32_t status);

// With frugalopt_pareto, answers a trial with a value for each objective and for each costly constraint. NaN or an
// infinity makes it a failed trial.
frugalopt_status frugalopt_tell_objectives(struct frugalopt_solver *solver,
                                           uint32_t id,
                                           const frugalopt_real *objectives,
                                           size_t objective_count,
                                           const frugalopt_real *constraints,
                                           size_t constraint_count);

// With frugalopt_pareto, shows `visit` the points that meet the constraints and that no other such point dominates, in
// no particular order. Under noise the objectives are the model's estimates.
frugalopt_status frugalopt_list_front(const struct frugalopt_solver *solver,
                                      frugalopt_visit_front visit,
                                      void *context);

// Gives the next trial: its id, and a value for each parameter in `x`. This is where the thinking is done.
//
// Returns FRUGALOPT_STATUS_WAIT while an open trial must be told first, and one of FRUGALOPT_STATUS_STOP_* once the
// run is over.
frugalopt_status frugalopt_ask(struct frugalopt_solver *solver, uint32_t *id, frugalopt_real *x, size_t x_len);

// Has the solver call `hook` often while it works, or with null no longer. The points are the same.
//
// If the hook returns other than 0, a frugalopt_ask, _tell, _tell_residuals, _tell_objectives, _tell_failed, _restore,
// _restore_stream or _replay that can still be undone returns FRUGALOPT_STATUS_ABANDONED, and may be made again. Other
// calls run to their end.
frugalopt_status frugalopt_set_hook(struct frugalopt_solver *solver, frugalopt_hook hook, void *context);

// Answers a trial with its value, and one for each costly constraint. NaN or an infinity makes it a failed trial.
frugalopt_status frugalopt_tell(struct frugalopt_solver *solver,
                                uint32_t id,
                                frugalopt_real value,
                                const frugalopt_real *constraints,
                                size_t constraint_count);

// Answers that a trial gave no result. It counts against the budget, and the search keeps away from there.
frugalopt_status frugalopt_tell_failed(struct frugalopt_solver *solver, uint32_t id);

// Answers that a trial went wrong through no fault of its point, as with a bus error. It costs no budget and teaches
// nothing: the point is asked for again, under a new id.
frugalopt_status frugalopt_tell_void(struct frugalopt_solver *solver, uint32_t id);

// Like frugalopt_tell, for a trial that was made at `x` and not quite where it was asked.
frugalopt_status frugalopt_tell_as_tried(struct frugalopt_solver *solver,
                                         uint32_t id,
                                         const frugalopt_real *x,
                                         size_t x_len,
                                         frugalopt_real value,
                                         const frugalopt_real *constraints,
                                         size_t constraint_count);

// Takes back the latest result with this point and value, which is NaN for a failure. Its trial counts as void.
frugalopt_status frugalopt_take_back(struct frugalopt_solver *solver,
                                     const frugalopt_real *x,
                                     size_t x_len,
                                     frugalopt_real value);

// Says that the results so far no longer hold. They are forgotten, and the whole budget is there again.
//
// The next trial is of the old best point, or with frugalopt_safe of the first start.
frugalopt_status frugalopt_plant_changed(struct frugalopt_solver *solver);

// Forgets the run and its queued points. The config stays, so the solver asks for the same points as a new one.
frugalopt_status frugalopt_reset(struct frugalopt_solver *solver);

// With frugalopt_safe, keeps each trial within `most` of a point that has proved safe, along the parameter with this
// index. On a log scale `most` is a factor. The caps are not part of a snapshot.
frugalopt_status frugalopt_limit_step(struct frugalopt_solver *solver, size_t param, frugalopt_real most);

// Queues a point, such as today's safe settings, to be asked for before any of the solver's own.
frugalopt_status frugalopt_try_first(struct frugalopt_solver *solver, const frugalopt_real *x, size_t x_len);

// Adds a result that is already in hand; NaN marks a failure. It does not count against the budget.
frugalopt_status frugalopt_add_known(struct frugalopt_solver *solver,
                                     const frugalopt_real *x,
                                     size_t x_len,
                                     frugalopt_real value,
                                     const frugalopt_real *constraints,
                                     size_t constraint_count);

// Gives one of the open trials, counting from 0, or returns FRUGALOPT_STATUS_NONE. After a restore, these are the
// trials to repeat.
frugalopt_status frugalopt_open_trial(const struct frugalopt_solver *solver,
                                      size_t index,
                                      uint32_t *id,
                                      frugalopt_real *x,
                                      size_t x_len);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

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

#endif  // FRUGALOPT_H
