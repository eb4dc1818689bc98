//! What a host pays for a query, a solver and a call of its own predicate.

use std::hint::black_box;
use std::thread;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lopper::{Program, Query, Solver};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const RULES: &str = r#"
    func zone string -> int.
    zone "oslo" 1. zone "bergen" 4. zone "tromso" 9.
    func fare string -> int.
    fare City Fare :- zone City Zone, Fare is 40 + 15 * Zone.
"#;

fn program() -> Program {
    let builder = Program::builder().source("fares.elpi", RULES);
    builder.function("func toll string -> int.", |city: &str| city.len()).build().unwrap()
}

/// One bound input and one extracted answer.
fn ask(solver: &mut Solver, query: &Query) -> i64 {
    let answer = solver.solve(query).bind("City", black_box("bergen")).first();
    answer.unwrap().unwrap().get("Fare").unwrap()
}

fn one_thread(criterion: &mut Criterion) {
    let program = program();
    let [fare, toll] = ["fare City Fare", "toll City Fare"].map(|goal| program.query(goal).unwrap());
    let mut solver = program.solver();
    criterion.bench_function("prepared query", |bencher| bencher.iter(|| ask(&mut solver, &fare)));
    criterion.bench_function("host predicate", |bencher| bencher.iter(|| ask(&mut solver, &toll)));
    // A solver takes its memory at its first query, so that is timed with it, and so is its drop.
    criterion.bench_function("new solver", |bencher| bencher.iter(|| ask(&mut program.solver(), &fare)));
}

/// The time in which each of the threads answers so many queries.
fn race(query: &Query, threads: u64, queries: u64) -> Duration {
    let started = Instant::now();
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                let mut solver = query.program().solver();
                (0..queries).map(|_| ask(&mut solver, query)).sum::<i64>()
            });
        }
    });
    started.elapsed()
}

fn many_threads(criterion: &mut Criterion) {
    let query = program().query("fare City Fare").unwrap();
    let mut group = criterion.benchmark_group("threads");
    for threads in [1, 2] {
        group.throughput(Throughput::Elements(threads));
        group.bench_function(threads.to_string(), |bencher| {
            bencher.iter_custom(|count| race(&query, threads, count))
        });
    }
    group.finish();
}

criterion_group!(benches, one_thread, many_threads);
criterion_main!(benches);
