/* lopper for C. This file is generated: see docs/c.md.
 *
 * - A function that fails gives null, false or -1, and `lopper_error_take` says why.
 * - The caller owns a result that is not const. A const one lasts as long as what it was read from.
 * - A function takes over each `LopperTerm *` that it is given without const, even if it fails.
 * - A null argument is an error, unless the function frees it or says otherwise.
 */

#ifndef LOPPER_H
#define LOPPER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// A term of either language. It is immutable, and belongs to no program, solver or thread.
typedef struct LopperTerm LopperTerm;

typedef struct LopperCancellation LopperCancellation;

// Later versions may add kinds.
typedef enum LopperErrorKind {
  // There is no error.
  LOPPER_ERROR_KIND_NONE,
  // Nothing ran: a file is unreadable, or syntax, types or determinacy are wrong.
  LOPPER_ERROR_KIND_REFUSED,
  // The program raised an error, or threw a term that nothing caught.
  LOPPER_ERROR_KIND_RUNTIME,
  // Prolog's `halt`.
  LOPPER_ERROR_KIND_EXIT,
  LOPPER_ERROR_KIND_STEP_LIMIT,
  LOPPER_ERROR_KIND_MEMORY_LIMIT,
  LOPPER_ERROR_KIND_TIME_LIMIT,
  LOPPER_ERROR_KIND_CANCELLED,
  // A host predicate reported an error.
  LOPPER_ERROR_KIND_HOST,
  // The output could not be written.
  LOPPER_ERROR_KIND_OUTPUT,
  // A term is not of the kind that was asked for, or text is not UTF-8.
  LOPPER_ERROR_KIND_CONVERSION,
  // A null pointer, an unknown name, or a call out of order.
  LOPPER_ERROR_KIND_MISUSE,
  // A fault in lopper.
  LOPPER_ERROR_KIND_INTERNAL,
} LopperErrorKind;

// The outermost constructor of a term. Later versions may add kinds.
typedef enum LopperTermKind {
  // The pointer is null.
  LOPPER_TERM_KIND_INVALID,
  // An integer that fits in 64 bits.
  LOPPER_TERM_KIND_INT,
  // Any other integer. Its text is its decimal digits.
  LOPPER_TERM_KIND_BIG_INT,
  LOPPER_TERM_KIND_FLOAT,
  LOPPER_TERM_KIND_STRING,
  // A constant, which Prolog calls an atom. Its text is its name, and its parts are its arguments.
  LOPPER_TERM_KIND_APP,
  // The empty list.
  LOPPER_TERM_KIND_NIL,
  // Its two parts are the first item of a list and the rest.
  LOPPER_TERM_KIND_CONS,
  // An unbound variable. Its parts are what it is applied to.
  LOPPER_TERM_KIND_VARIABLE,
  // A name that a lambda or a `pi` binds. Its parts are what it is applied to.
  LOPPER_TERM_KIND_NAME,
  // See `lopper_term_open`.
  LOPPER_TERM_KIND_LAMBDA,
  LOPPER_TERM_KIND_OPAQUE,
} LopperTermKind;

// Changes of facts, which queries see all together or not at all. Each thread may have its own.
typedef struct LopperBatch LopperBatch;

// Gathers the parts of a program. If a call on it fails, so does `lopper_builder_build`.
typedef struct LopperBuilder LopperBuilder;

// One call of a host predicate. It is valid only inside the predicate.
typedef struct LopperCall LopperCall;

// Why a function has failed.
typedef struct LopperError LopperError;

// Checked rules. Threads may share it, and what is made from it may outlive it.
typedef struct LopperProgram LopperProgram;

// A goal that is checked and compiled once. Threads may share it.
typedef struct LopperQuery LopperQuery;

// Runs one query at a time, and keeps Prolog's database between them. Reuse it. To use it while it runs,
// from another thread or from its own host predicate, is an error.
typedef struct LopperSolver LopperSolver;

// One error or warning, whose strings last as long as what it was read from.
typedef struct LopperDiagnostic {
  bool is_warning;
  // What is wrong, without the place.
  const char *message;
  // The same with its source lines and advice.
  const char *report;
  // Null if it has no place.
  const char *file;
  // Counted from 1.
  size_t line;
  // Counted from 1, in characters.
  size_t column;
} LopperDiagnostic;

// UTF-8 that ends in a zero byte. It is read only during the call.
typedef const char *LopperText;

// Gives one answer by adding each output and returning true, or returns false if there is none. It runs on
// every thread that runs a query, and must not unwind or jump out.
typedef bool (*LopperPredicate)(void *data, struct LopperCall *call);

// Is called once, on any thread, when lopper has no more use for the host's pointer. It may be null.
typedef void (*LopperRelease)(void *data);

// Takes some of what programs print, and returns false if it cannot.
typedef bool (*LopperWriter)(void *data, const char *bytes, size_t length);

// How a query runs. In each field zero is the default.
typedef struct LopperOptions {
  // Calls of predicates, over all answers.
  uint64_t max_steps;
  // In bytes. The default is 4 GiB.
  size_t max_memory;
  // From the start of the search, over all answers.
  uint64_t timeout_ms;
  const LopperCancellation *cancellation;
  // Whether its changes to Prolog's database, flags, operators and global variables are undone.
  bool isolated;
} LopperOptions;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Frees a string that a function has returned as `char *`.
void lopper_string_free(char *string);

// Takes the error of the last call that has failed on this thread, or gives null if there is none.
struct LopperError *lopper_error_take(void);

enum LopperErrorKind lopper_error_kind(const struct LopperError *error);

// All of it as text, with source lines. It is empty for null.
const char *lopper_error_message(const struct LopperError *error);

// Fills in the diagnostic at `index`, and tells whether there is one.
bool lopper_error_diagnostic(const struct LopperError *error,
                             size_t index,
                             struct LopperDiagnostic *diagnostic);

// The term that Prolog threw and did not catch, or null.
const LopperTerm *lopper_error_thrown(const struct LopperError *error);

// The status that was given to Prolog's `halt`, or 0.
int32_t lopper_error_exit_status(const struct LopperError *error);

void lopper_error_free(struct LopperError *error);

struct LopperBatch *lopper_batch_new(const struct LopperProgram *program);

// Adds an insertion. Whatever is wrong with it makes `lopper_batch_commit` fail.
bool lopper_batch_insert(struct LopperBatch *batch,
                         LopperText predicate,
                         LopperTerm *const *arguments,
                         size_t count);

// Adds a removal, likewise.
bool lopper_batch_remove(struct LopperBatch *batch,
                         LopperText predicate,
                         LopperTerm *const *arguments,
                         size_t count);

// Makes the changes, and counts those that had an effect. If one is wrong it makes none, and gives -1.
// Either way the batch is then empty.
int64_t lopper_batch_commit(struct LopperBatch *batch);

void lopper_batch_free(struct LopperBatch *batch);

// Adds a predicate that has at most one answer. Its signature is a declaration in Elpi, such as
// `func toll string -> int.`, and has the form `toll(+Road, -Price)` in Prolog.
bool lopper_builder_function(struct LopperBuilder *builder,
                             LopperText signature,
                             LopperPredicate predicate,
                             void *data,
                             LopperRelease release);

// Adds a predicate that may have many answers. On backtracking it is called again with the same
// `LopperCall`, until it returns false.
bool lopper_builder_relation(struct LopperBuilder *builder,
                             LopperText signature,
                             LopperPredicate predicate,
                             void *data,
                             LopperRelease release);

// One of the inputs, counted from 0 among the inputs alone.
const LopperTerm *lopper_call_input(const struct LopperCall *call, size_t index);

// Adds the next output.
bool lopper_call_output(struct LopperCall *call, LopperTerm *output);

// How many answers this call has given so far.
uint64_t lopper_call_answers(const struct LopperCall *call);

// Keeps a pointer for the later answers of this call. It is released when it is replaced, or once the call
// can give no more: at the latest when its query ends.
bool lopper_call_set_state(struct LopperCall *call, void *state, LopperRelease release);

// That pointer, or null.
void *lopper_call_state(const struct LopperCall *call);

// Ends the query with an error that `catch/3` does not see. It gives false, for the predicate to return.
bool lopper_call_error(struct LopperCall *call, LopperText message);

// Throws a term that Prolog's `catch/3` sees. It gives false, for the predicate to return.
bool lopper_call_throw(struct LopperCall *call, LopperTerm *ball);

struct LopperBuilder *lopper_builder_new(void);

// Starts a program that has all of this one and more.
struct LopperBuilder *lopper_program_extend(const struct LopperProgram *program);

// Sets the language: "elpi", "prolog" or "swi". By default the ending of the first source's name does.
bool lopper_builder_dialect(struct LopperBuilder *builder, LopperText dialect);

// Adds source text, which messages call `name`.
bool lopper_builder_source(struct LopperBuilder *builder, LopperText name, LopperText text);

bool lopper_builder_file(struct LopperBuilder *builder, LopperText path);

// Lets the sources load the files that they name, if those are in this directory or below it.
bool lopper_builder_directory(struct LopperBuilder *builder, LopperText directory);

// Adds a fact, after the rules of the sources.
bool lopper_builder_fact(struct LopperBuilder *builder,
                         LopperText predicate,
                         LopperTerm *const *arguments,
                         size_t count);

// Declares a predicate whose facts a `LopperBatch` changes. Its signature is a declaration with `pred` in
// Elpi, and `name/arity` in Prolog.
bool lopper_builder_changing(struct LopperBuilder *builder, LopperText signature);

// Limits loading, and the preparing of each query. Zero or null is no limit.
bool lopper_builder_limits(struct LopperBuilder *builder,
                           size_t max_memory,
                           uint64_t timeout_ms,
                           const LopperCancellation *cancellation);

// Reads and checks everything, and frees the builder.
struct LopperProgram *lopper_builder_build(struct LopperBuilder *builder);

// For a builder that will not be built.
void lopper_builder_free(struct LopperBuilder *builder);

// Fills in the warning at `index`, and tells whether there is one.
bool lopper_program_warning(const struct LopperProgram *program,
                            size_t index,
                            struct LopperDiagnostic *warning);

// Reads a term in the program's syntax.
LopperTerm *lopper_program_term(const struct LopperProgram *program, LopperText text);

void lopper_program_free(struct LopperProgram *program);

struct LopperQuery *lopper_query_new(const struct LopperProgram *program, LopperText goal);

// The name of one of the variables that answers show, or null after the last.
const char *lopper_query_variable(const struct LopperQuery *query, size_t index);

void lopper_query_free(struct LopperQuery *query);

// A solver for the queries of a program and of its extensions. It discards what they print, and gives them
// no files or processes.
struct LopperSolver *lopper_solver_new(const struct LopperProgram *program);

// Sends what programs print to `writer`. It drops the current query.
bool lopper_solver_output(struct LopperSolver *solver,
                          LopperWriter writer,
                          void *data,
                          LopperRelease release);

// Sets whether programs may use files, processes and the environment. It drops the current query.
bool lopper_solver_system_access(struct LopperSolver *solver, bool is_granted);

// Drops the current query and readies this one. `options` may be null.
bool lopper_solver_start(struct LopperSolver *solver,
                         const struct LopperQuery *query,
                         const struct LopperOptions *options);

// Gives a variable of the query a value, before the first answer. Whatever is wrong with that makes
// `lopper_solver_next` fail.
bool lopper_solver_bind(struct LopperSolver *solver, LopperText variable, LopperTerm *value);

// Runs to the next answer. It gives 1 if there is one, 0 if there is none, and -1 for an error.
int lopper_solver_next(struct LopperSolver *solver);

// The value of a variable in the current answer.
LopperTerm *lopper_solver_get(const struct LopperSolver *solver, LopperText variable);

// The list of the goals that are still suspended in the current answer, which holds only if they can.
LopperTerm *lopper_solver_suspended(const struct LopperSolver *solver);

// The current answer as text, such as `X = 1, Y = [2, 3]`.
char *lopper_solver_show(const struct LopperSolver *solver);

// Gives up the remaining answers. Unlike dropping the query, this runs Prolog's pending cleanup goals.
bool lopper_solver_stop(struct LopperSolver *solver);

// Frees it, and writes out the files that programs have left open. It gives false if that fails, or if the
// solver is running, which leaves it as it is.
bool lopper_solver_free(struct LopperSolver *solver);

// A flag that stops the runs that watch it. Those may outlive it.
LopperCancellation *lopper_cancellation_new(void);

// Raises or lowers the flag. Any thread or signal handler may do so.
bool lopper_cancellation_set(const LopperCancellation *flag, bool is_raised);

void lopper_cancellation_free(LopperCancellation *flag);

LopperTerm *lopper_int(int64_t value);

// An integer of any size, from its decimal digits after an optional sign.
LopperTerm *lopper_big_int(LopperText decimal);

LopperTerm *lopper_float(double value);

// `tt` or `ff` in Elpi, and `true` or `false` in Prolog.
LopperTerm *lopper_bool(bool value);

// A string in Elpi. In Prolog it is an atom, unless the flag `double_quotes` is `string`.
LopperTerm *lopper_text(LopperText text);

// As `lopper_text`, from `length` bytes of UTF-8.
LopperTerm *lopper_text_sized(const char *bytes, size_t length);

// A string in either language. It never unifies with an atom.
LopperTerm *lopper_string(LopperText text);

// A constant, applied to arguments unless `count` is 0.
LopperTerm *lopper_app(LopperText name, LopperTerm *const *arguments, size_t count);

// A constant, a variable or a name with more arguments.
LopperTerm *lopper_apply(LopperTerm *head, LopperTerm *const *arguments, size_t count);

LopperTerm *lopper_list(LopperTerm *const *items, size_t count);

LopperTerm *lopper_cons(LopperTerm *item, LopperTerm *rest);

// An unbound variable. Equal numbers are one variable among the inputs of a query, within a fact, and
// among the inputs and outputs of a call of a host predicate.
LopperTerm *lopper_variable(uint64_t number);

// A name that is unlike every other, for `lopper_lambda` to bind.
LopperTerm *lopper_fresh_name(void);

// The lambda that binds `name` in `body`.
LopperTerm *lopper_lambda(const LopperTerm *name, LopperTerm *body);

// A value that programs cannot look into. It equals only its own copies.
LopperTerm *lopper_opaque(void *data, LopperRelease release);

// It takes constant time, and the copy outlives whatever the term was borrowed from.
LopperTerm *lopper_term_copy(const LopperTerm *term);

enum LopperTermKind lopper_term_kind(const LopperTerm *term);

bool lopper_term_int(const LopperTerm *term, int64_t *value);

// Reads any number.
bool lopper_term_float(const LopperTerm *term, double *value);

bool lopper_term_bool(const LopperTerm *term, bool *value);

// Reads the number of an unbound variable.
bool lopper_term_variable(const LopperTerm *term, uint64_t *number);

// The `length` bytes of a string, of a constant's name or of a big integer. No zero byte follows them.
const char *lopper_term_text(const LopperTerm *term, size_t *length);

// Reads the pointer that `lopper_opaque` was given.
bool lopper_term_opaque(const LopperTerm *term, void **data);

// How many parts it has: its arguments, or 2 for a list that is not empty.
size_t lopper_term_arity(const LopperTerm *term);

// One of its parts, counted from 0.
const LopperTerm *lopper_term_part(const LopperTerm *term, size_t index);

// A constant, a variable or a name without its arguments.
LopperTerm *lopper_term_head(const LopperTerm *term);

// The body of a lambda, with a fresh name for the bound one. The caller owns that name too.
LopperTerm *lopper_term_open(const LopperTerm *lambda, LopperTerm **name);

// Whether they are written alike.
bool lopper_term_equal(const LopperTerm *left, const LopperTerm *right);

// The term as Prolog writes it, or else as Elpi does.
char *lopper_term_show(const LopperTerm *term, bool as_prolog);

void lopper_term_free(LopperTerm *term);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* LOPPER_H */
