//! What a call, an alternative and a cut cost on each back end of the machine and under the two reference semantics.

use std::time::Instant;

use criterion::{BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use lopper::{Backend, Engine, Program};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const ENGINES: [(&str, Engine, Backend); 4] = [
    ("native", Engine::Machine, Backend::Native),
    ("threaded", Engine::Machine, Backend::Threaded),
    ("stack", Engine::Stack, Backend::Auto),
    ("tree", Engine::Tree, Backend::Auto),
];
const ROUNDS: u64 = 10_000;

const RULES: &str = "
    pred count i:int.
    count 0 :- !.
    count N :- M is N - 1, count M.

    % Each round pushes an alternative, retries it, and pops it.
    pred search i:int.
    search 0 :- !.
    search N :- digit D, D = 3, M is N - 1, search M.
    pred digit o:int.
    digit 1. digit 2. digit 3.

    % Leaves N alternatives and answers. Asked for more, it cuts them and answers again.
    pred discard i:int.
    discard N :- leave N, at-last-cut Goal, Goal.
    pred leave i:int.
    leave 0 :- !.
    leave N :- M is N - 1, leave M.
    leave _.
    pred at-last-cut o:(pred).
    at-last-cut true.
    at-last-cut !.
";

fn program() -> Program {
    Program::builder().source("engines.elpi", RULES).build().unwrap()
}

fn rounds(criterion: &mut Criterion) {
    let program = program();
    for (title, predicate) in [("deterministic calls", "count"), ("backtracking", "search")] {
        let query = program.query(&format!("{predicate} {ROUNDS}")).unwrap();
        let mut group = criterion.benchmark_group(title);
        group.throughput(Throughput::Elements(ROUNDS)).sample_size(20);
        for (name, engine, backend) in ENGINES {
            let mut solver = program.solver().with_engine(engine).with_backend(backend);
            group.bench_function(name, |bencher| {
                bencher.iter(|| solver.solve(&query).first().unwrap().unwrap())
            });
        }
    }
}

/// Only the way from the first answer to the second is timed: one retry, and the cut.
fn cut(criterion: &mut Criterion) {
    let program = program();
    let mut group = criterion.benchmark_group("cut");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    for alternatives in [1, 1_000, 1_000_000] {
        let query = program.query(&format!("discard {alternatives}")).unwrap();
        for (name, engine, backend) in ENGINES {
            let mut solver = program.solver().with_engine(engine).with_backend(backend);
            let mut time_one_cut = |_| {
                let mut answers = solver.solve(&query);
                answers.next().unwrap().unwrap();
                let started = Instant::now();
                answers.next().unwrap().unwrap();
                started.elapsed()
            };
            group.bench_function(BenchmarkId::new(name, alternatives), |bencher| {
                bencher.iter_custom(|cuts| (0..cuts).map(&mut time_one_cut).sum());
            });
        }
    }
}

criterion_group!(benches, rounds, cut);
criterion_main!(benches);
