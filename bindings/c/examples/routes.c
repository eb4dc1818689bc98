// Finds routes over roads that open and close, with tolls and ferries that the host supplies.

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "lopper.h"

static const char RULES[] =
    "route(Town, Town, [Town], 0).\n"
    "route(From, To, [From|Rest], Price) :-\n"
    "    ( road(From, Next) ; ferry(From, Next) ),\n"
    "    toll(Next, Toll), route(Next, To, Rest, Later), Price is Toll + Later.\n";

static void require(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "%s\n", lopper_error_message(lopper_error_take()));
        exit(EXIT_FAILURE);
    }
}

// toll(+Town, -Price) has one answer.
static bool toll(void *rate, LopperCall *call) {
    size_t length;
    if (!lopper_term_text(lopper_call_input(call, 0), &length)) {
        return lopper_call_error(call, "a town must be an atom");
    }
    return lopper_call_output(call, lopper_int(*(int *)rate * (int64_t)length));
}

// ferry(+From, -To) is called again for each further answer.
static bool ferry(void *data, LopperCall *call) {
    static const char *const PORTS[] = {"bergen", "stavanger"};
    (void)data;
    size_t length;
    const char *from = lopper_term_text(lopper_call_input(call, 0), &length);
    uint64_t next = lopper_call_answers(call);
    return from && length == 4 && memcmp(from, "oslo", 4) == 0 && next < 2 &&
           lopper_call_output(call, lopper_text(PORTS[next]));
}

static void print_routes(LopperSolver *solver, const LopperQuery *query) {
    require(lopper_solver_start(solver, query, &(LopperOptions){.max_steps = 100000}));
    require(lopper_solver_bind(solver, "To", lopper_text("bergen")));
    int found;
    while ((found = lopper_solver_next(solver)) > 0) {
        LopperTerm *path = lopper_solver_get(solver, "Path"), *price = lopper_solver_get(solver, "Price");
        char *shown = lopper_term_show(path, true);
        int64_t kroner;
        require(shown && lopper_term_int(price, &kroner));
        printf("  %s costs %" PRId64 "\n", shown, kroner);
        lopper_string_free(shown);
        lopper_term_free(path);
        lopper_term_free(price);
    }
    require(found == 0);
}

int main(void) {
    int rate = 10;
    LopperBuilder *builder = lopper_builder_new();
    lopper_builder_source(builder, "routes.pl", RULES);
    lopper_builder_changing(builder, "road/2");
    lopper_builder_function(builder, "toll(+Town, -Price)", toll, &rate, NULL);
    lopper_builder_relation(builder, "ferry(+From, -To)", ferry, NULL, NULL);
    LopperProgram *program = lopper_builder_build(builder);
    require(program);
    LopperQuery *query = lopper_query_new(program, "route(oslo, To, Path, Price)");
    require(query);
    LopperSolver *solver = lopper_solver_new(program);

    puts("In winter:");
    print_routes(solver, query);

    LopperBatch *batch = lopper_batch_new(program);
    lopper_batch_insert(batch, "road", (LopperTerm *[]){lopper_text("oslo"), lopper_text("voss")}, 2);
    lopper_batch_insert(batch, "road", (LopperTerm *[]){lopper_text("voss"), lopper_text("bergen")}, 2);
    require(lopper_batch_commit(batch) == 2);
    puts("In summer:");
    print_routes(solver, query);

    lopper_batch_free(batch);
    lopper_solver_free(solver);
    lopper_query_free(query);
    lopper_program_free(program);
    return EXIT_SUCCESS;
}
