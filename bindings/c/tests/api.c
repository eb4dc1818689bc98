// The library as C sees it. `.ci/bindings` compiles and runs this.

#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lopper.h"

#define TERMS(...) (LopperTerm *[]){__VA_ARGS__}
#define FAILS(call, kind, words) assert(!(call) && failed_with(LOPPER_ERROR_KIND_##kind, words))
#define IS_NULL(call) FAILS(call, MISUSE, "is null")

static bool failed_with(LopperErrorKind kind, const char *words) {
    LopperError *error = lopper_error_take();
    bool matches = lopper_error_kind(error) == kind && strstr(lopper_error_message(error), words);
    if (!matches) fprintf(stderr, "kind %d: %s\n", lopper_error_kind(error), lopper_error_message(error));
    lopper_error_free(error);
    return matches;
}

static bool is_text(char *owned, const char *expected) {
    bool matches = owned && strcmp(owned, expected) == 0;
    if (!matches) fprintf(stderr, "found %s\n", owned ? owned : lopper_error_message(lopper_error_take()));
    lopper_string_free(owned);
    return matches;
}

static int start(const LopperProgram *program, LopperSolver *solver, const char *goal, LopperOptions options) {
    LopperQuery *query = lopper_query_new(program, goal);
    assert(lopper_solver_start(solver, query, &options));
    lopper_query_free(query);
    return lopper_solver_next(solver);
}

static LopperProgram *program;
static LopperSolver *solver;
static const LopperOptions PLAIN;

static bool first_is(const char *goal, const char *expected) {
    return start(program, solver, goal, PLAIN) == 1 && is_text(lopper_solver_show(solver), expected);
}

static bool runs(const char *goal, LopperOptions options) { return start(program, solver, goal, options) >= 0; }

static int released;
static atomic_bool has_begun;

static void release(void *data) {
    released++;
    free(data);
}

static bool countdown(void *data, LopperCall *call) {
    (void)data;
    if (lopper_call_answers(call) == 0) {
        int64_t *from = malloc(sizeof *from);
        lopper_call_set_state(call, from, release);
        if (!lopper_term_int(lopper_call_input(call, 0), from)) return lopper_call_throw(call, lopper_text("odd"));
    }
    int64_t *left = lopper_call_state(call), now = (*left)--;
    return now > 0 && lopper_call_output(call, lopper_int(now)) && lopper_call_output(call, lopper_int(-now));
}

static bool misbehave(void *data, LopperCall *call) {
    (void)data;
    int64_t how = 0;
    lopper_term_int(lopper_call_input(call, 0), &how);
    if (how == 1) return lopper_call_error(call, "out of ink");
    if (how == 2) return lopper_call_output(call, lopper_text("\xff"));
    FAILS(lopper_solver_next(solver) >= 0, MISUSE, "running");
    FAILS(lopper_solver_free(solver), MISUSE, "running");
    FAILS(lopper_call_input(call, 1), MISUSE, "no input 1");
    return true;
}

static bool begin(void *data, LopperCall *call) {
    (void)data, (void)call;
    return has_begun = true;
}

static bool append(void *buffer, const char *bytes, size_t length) {
    return strlen(buffer) + length < 8 && strncat(buffer, bytes, length);
}

static void *cancel(void *flag) {
    while (!has_begun) {}
    lopper_cancellation_set(flag, true);
    return NULL;
}

static void terms(void) {
    LopperTerm *list = lopper_list(TERMS(lopper_float(0.5), lopper_text_sized("a\0é", 4)), 2);
    LopperTerm *term = lopper_app("f", TERMS(lopper_big_int("-18446744073709551616"), list, lopper_variable(7)), 3);
    assert(lopper_term_kind(term) == LOPPER_TERM_KIND_APP && lopper_term_arity(term) == 3);
    size_t length;
    const char *text = lopper_term_text(lopper_term_part(term, 0), &length);
    assert(length == 21 && memcmp(text, "-18446744073709551616", length) == 0);
    const LopperTerm *items = lopper_term_part(term, 1);
    double real;
    assert(lopper_term_float(lopper_term_part(items, 0), &real) && real == 0.5);
    text = lopper_term_text(lopper_term_part(lopper_term_part(items, 1), 0), &length);
    assert(length == 4 && memcmp(text, "a\0é", 4) == 0);
    uint64_t number;
    assert(lopper_term_variable(lopper_term_part(term, 2), &number) && number == 7);
    int64_t integer;
    FAILS(lopper_term_int(lopper_term_part(term, 0), &integer), CONVERSION, "fits");
    FAILS(lopper_term_part(term, 3), CONVERSION, "no part 3");
    FAILS(lopper_big_int("12x"), CONVERSION, "digits");
    lopper_term_free(term);

    LopperTerm *name = lopper_fresh_name(), *opened;
    LopperTerm *lambda = lopper_lambda(name, lopper_apply(lopper_term_copy(name), TERMS(lopper_bool(true)), 1));
    assert(is_text(lopper_term_show(lambda, false), "c0 \\ c0 tt"));
    LopperTerm *body = lopper_term_open(lambda, &opened), *head = lopper_term_head(body);
    assert(lopper_term_equal(head, opened) && !lopper_term_equal(head, name));
    lopper_term_free(lopper_list(TERMS(name, lambda, opened, body, head), 5));

    LopperTerm *deep = lopper_int(0);
    for (int depth = 0; depth < 100000; depth++) deep = lopper_app("s", &deep, 1);
    lopper_term_free(deep);
}

static void refusals(void) {
    LopperBuilder *builder = lopper_builder_new();
    lopper_builder_source(builder, "ages.elpi", "pred age o:int.\nage \"old\".");
    assert(!lopper_builder_build(builder));
    LopperError *error = lopper_error_take();
    LopperDiagnostic found;
    assert(lopper_error_kind(error) == LOPPER_ERROR_KIND_REFUSED && lopper_error_diagnostic(error, 0, &found));
    assert(!found.is_warning && strcmp(found.file, "ages.elpi") == 0 && found.line == 2 && found.column == 5);
    assert(!lopper_error_diagnostic(error, 1, &found) && !lopper_error_take());
    lopper_error_free(error);

    builder = lopper_builder_new();
    FAILS(lopper_builder_source(builder, "a.pl", "p('\xff')."), CONVERSION, "not UTF-8");
    lopper_builder_source(builder, "b.pl", "q.");
    FAILS(lopper_builder_build(builder), CONVERSION, "not UTF-8");
    FAILS(lopper_query_new(program, "\xc3"), CONVERSION, "not UTF-8");
    FAILS(lopper_text_sized("é", 1), CONVERSION, "not UTF-8");
}

static void nulls(void) {
    IS_NULL(lopper_text(NULL));
    IS_NULL(lopper_text_sized(NULL, 0));
    IS_NULL(lopper_app(NULL, TERMS(lopper_int(1)), 1));
    IS_NULL(lopper_app("f", NULL, 1));
    IS_NULL(lopper_list(TERMS(NULL, lopper_int(1)), 2));
    IS_NULL(lopper_cons(NULL, lopper_int(1)));
    IS_NULL(lopper_term_kind(NULL));
    IS_NULL(lopper_term_show(NULL, true));
    LopperTerm *one = lopper_int(1);
    IS_NULL(lopper_term_int(one, NULL));
    IS_NULL(lopper_call_output(NULL, one));
    IS_NULL(lopper_builder_source(NULL, "a", "b"));
    IS_NULL(lopper_builder_fact(NULL, "p", TERMS(lopper_int(1)), 1));
    IS_NULL(lopper_builder_function(NULL, "p", begin, NULL, NULL));
    IS_NULL(lopper_builder_build(NULL));
    IS_NULL(lopper_program_warning(program, 0, NULL));
    IS_NULL(lopper_query_new(NULL, "true"));
    IS_NULL(lopper_query_new(program, NULL));
    IS_NULL(lopper_solver_new(NULL));
    IS_NULL(lopper_solver_start(solver, NULL, NULL));
    FAILS(lopper_solver_next(solver) >= 0, MISUSE, "no query");
    IS_NULL(lopper_solver_next(NULL) >= 0);
    IS_NULL(lopper_solver_output(solver, NULL, NULL, NULL));
    IS_NULL(lopper_batch_commit(NULL) >= 0);
    IS_NULL(lopper_cancellation_set(NULL, true));
    lopper_term_free(NULL), lopper_program_free(NULL), lopper_solver_free(NULL), lopper_string_free(NULL);
    assert(!lopper_error_take());
}

static void queries(void) {
    LopperQuery *query = lopper_query_new(program, "Y = X, _Hidden = 1");
    assert(strcmp(lopper_query_variable(query, 1), "X") == 0 && !lopper_query_variable(query, 2));
    void *data = malloc(1), *back;
    released = 0;
    lopper_solver_start(solver, query, NULL);
    assert(lopper_solver_bind(solver, "X", lopper_opaque(data, release)) && lopper_solver_next(solver) == 1);
    LopperTerm *value = lopper_solver_get(solver, "Y");
    assert(lopper_term_opaque(value, &back) && back == data && released == 0);
    lopper_term_free(value);
    FAILS(lopper_solver_get(solver, "Z"), MISUSE, "`Z`");
    assert(lopper_solver_next(solver) == 0);
    FAILS(lopper_solver_get(solver, "Y"), MISUSE, "no current answer");

    // A query whose input was refused does not run without it.
    lopper_solver_start(solver, query, NULL);
    assert(!lopper_solver_bind(solver, "X", lopper_text("\xff")));
    IS_NULL(lopper_solver_next(solver) >= 0);
    lopper_query_free(query);
    assert(first_is("findall(A, age(_, A), L), L = [_|_], A = 0", "A = 0, L = [36, 41]") && released == 1);

    assert(runs("assertz(seen(1))", (LopperOptions){.isolated = true}) && first_is("\\+ seen(_)", "true"));
    assert(runs("setup_call_cleanup(true, member(_, [1, 2]), assertz(seen(2)))", PLAIN));
    assert(lopper_solver_stop(solver) && first_is("seen(X)", "X = 2"));

    static char printed[8];
    lopper_solver_output(solver, append, printed, NULL);
    assert(runs("write(hi), flush_output", PLAIN) && strcmp(printed, "hi") == 0);
    FAILS(runs("write(far_too_long), flush_output", PLAIN), OUTPUT, "writer");
}

static void predicates(void) {
    released = 0;
    assert(first_is("findall(_A/_B, countdown(2, _A, _B), L)", "L = [2/ -2, 1/ -1]") && released == 1);
    assert(first_is("countdown(5, 4, B), !", "B = -4") && released == 2);
    assert(first_is("catch(countdown(x, _, _), Ball, true)", "Ball = odd"));
    FAILS(runs("catch(misbehave(1, _), _, true)", PLAIN), HOST, "out of ink");
    FAILS(runs("misbehave(2, _)", PLAIN), HOST, "is null");
    FAILS(runs("misbehave(3, _)", PLAIN), HOST, "added 0 outputs");
}

static void facts(void) {
    LopperBatch *batch = lopper_batch_new(program);
    lopper_batch_insert(batch, "banned", TERMS(lopper_text("eve")), 1);
    lopper_batch_insert(batch, "banned", TERMS(NULL), 1);
    IS_NULL(lopper_batch_commit(batch) >= 0);
    assert(lopper_batch_commit(batch) == 0 && first_is("\\+ banned(_)", "true"));
    lopper_batch_insert(batch, "banned", TERMS(lopper_text("eve")), 1);
    lopper_batch_remove(batch, "banned", TERMS(lopper_text("ada")), 1);
    assert(lopper_batch_commit(batch) == 1 && first_is("banned(X)", "X = eve"));
    lopper_batch_insert(batch, "age", TERMS(lopper_text("eve")), 1);
    FAILS(lopper_batch_commit(batch) >= 0, MISUSE, "age");
    lopper_batch_free(batch);
}

static void stops(void) {
    FAILS(runs("repeat, fail", (LopperOptions){.max_steps = 1000}), STEP_LIMIT, "step");
    FAILS(runs("repeat, fail", (LopperOptions){.timeout_ms = 10}), TIME_LIMIT, "time");
    FAILS(runs("grow(0)", (LopperOptions){.max_memory = 1 << 20}), MEMORY_LIMIT, "memory");
    LopperCancellation *flag = lopper_cancellation_new();
    pthread_t thread;
    pthread_create(&thread, NULL, cancel, flag);
    FAILS(runs("begin, repeat, fail", (LopperOptions){.cancellation = flag}), CANCELLED, "interrupted");
    pthread_join(thread, NULL);
    lopper_cancellation_free(flag);

    assert(!runs("throw(ball(1))", PLAIN));
    LopperError *error = lopper_error_take();
    assert(is_text(lopper_term_show(lopper_error_thrown(error), true), "ball(1)"));
    lopper_error_free(error);
    assert(!runs("halt(3)", PLAIN));
    error = lopper_error_take();
    assert(lopper_error_kind(error) == LOPPER_ERROR_KIND_EXIT && lopper_error_exit_status(error) == 3);
    lopper_error_free(error);
}

int main(void) {
    LopperBuilder *builder = lopper_builder_new();
    lopper_builder_dialect(builder, "prolog");
    lopper_builder_source(builder, "rules", ":- dynamic seen/1.\ngrow(T) :- grow(s(T)), seen(T).");
    lopper_builder_fact(builder, "age", TERMS(lopper_text("ada"), lopper_int(36)), 2);
    lopper_builder_fact(builder, "age", TERMS(lopper_text("alan"), lopper_int(41)), 2);
    lopper_builder_changing(builder, "banned/1");
    lopper_builder_relation(builder, "countdown(+From, -N, -Negated)", countdown, NULL, NULL);
    lopper_builder_function(builder, "misbehave(+How, -Nothing)", misbehave, malloc(1), release);
    lopper_builder_function(builder, "begin", begin, NULL, NULL);
    program = lopper_builder_build(builder);
    solver = lopper_solver_new(program);
    assert(program && solver);

    terms(), refusals(), nulls(), queries(), predicates(), facts(), stops();

    released = 0;
    lopper_program_free(program);
    assert(released == 0 && lopper_solver_free(solver) && released == 1);
    return EXIT_SUCCESS;
}
