//! What a host pays for a query, a solver, a call of its own predicate and a change of its facts.

use std::cell::LazyCell;
use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lopper::{Facts, Program, Query, Solver};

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

/// Accounts with the numbers below `count`. Either argument has been looked up, so each has its index.
fn accounts(count: u64) -> Program {
    let builder = Program::builder().changing("pred account o:int, o:string.");
    let program = builder.facts("account", (0..count).map(account)).build().unwrap();
    let query = program.query(r#"account 1 _ ; account _ "user1""#).unwrap();
    program.solver().solve(&query).for_each(drop);
    program
}

fn account(number: u64) -> (u64, String) {
    (number, format!("user{number}"))
}

/// Numbers below a bound, in an order that no cache foresees.
fn scattered(bound: u64) -> impl Iterator<Item = u64> {
    (1..).map(move |step: u64| (step.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 24) % bound)
}

/// Endless changes that keep the number of accounts: the removal of any one, and the insertion of a new one.
fn changes(count: u64) -> impl Iterator<Item = (bool, (u64, String))> {
    let mut present = Vec::from_iter(0..count);
    scattered(count).zip(count..).flat_map(move |(place, new)| {
        [(false, account(std::mem::replace(&mut present[place as usize], new))), (true, account(new))]
    })
}

fn apply(facts: &Facts, (inserts, row): &(bool, (u64, String))) {
    let row = (row.0, row.1.as_str());
    assert!(if *inserts { facts.insert("account", row) } else { facts.remove("account", row) }.unwrap());
}

/// The mean over several renewals of the table, since those are part of the cost.
fn changing_facts(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("change among facts");
    group.sample_size(10).measurement_time(Duration::from_secs(10));
    for count in [10_000, 1_000_000] {
        let mut state = None;
        group.bench_function(count.to_string(), |bencher| {
            let (facts, changes) = state.get_or_insert_with(|| (accounts(count).facts(), changes(count)));
            bencher.iter_custom(|iterations| {
                let mut time = Duration::ZERO;
                for done in (0..iterations).step_by(256) {
                    let chunk = Vec::from_iter(changes.take(256.min(iterations - done) as usize));
                    let started = Instant::now();
                    chunk.iter().for_each(|change| apply(facts, change));
                    time += started.elapsed();
                }
                time
            })
        });
    }
    group.finish();
}

/// Runs `work` while another thread makes 10,000 changes a second.
fn beside_writer<T>(
    facts: &Facts,
    changes: impl Iterator<Item = (bool, (u64, String))> + Send,
    work: impl FnOnce() -> T,
) -> T {
    let (is_done, started) = (AtomicBool::new(false), Instant::now());
    thread::scope(|scope| {
        scope.spawn(|| {
            for (change, number) in changes.zip(1..) {
                apply(facts, &change);
                thread::sleep((number * Duration::from_micros(100)).saturating_sub(started.elapsed()));
                if is_done.load(Ordering::Relaxed) {
                    break;
                }
            }
        });
        let result = work();
        is_done.store(true, Ordering::Relaxed);
        result
    })
}

/// Looks an account up by its number, which may be gone.
fn look_up(solver: &mut Solver, query: &Query, number: Option<u64>) -> bool {
    solver.solve(query).bind("Number", number.unwrap()).first().unwrap().is_some()
}

fn reading_facts(criterion: &mut Criterion) {
    const COUNT: u64 = 1_000_000;
    let prepare = |count| accounts(count).query("account Number Name").unwrap();
    let (few, many) = (LazyCell::new(|| prepare(1)), LazyCell::new(|| prepare(COUNT)));
    let (mut numbers, mut changes) = (scattered(COUNT).skip(1 << 22), changes(COUNT));
    let mut group = criterion.benchmark_group("reader of 1000000 facts");
    group.bench_function("alone", |bencher| {
        let mut solver = many.program().solver();
        bencher.iter(|| look_up(&mut solver, &many, numbers.next()))
    });
    group.bench_function("beside a writer", |bencher| {
        let mut solver = many.program().solver();
        let read = || bencher.iter(|| look_up(&mut solver, &many, numbers.next()));
        beside_writer(&many.program().facts(), &mut changes, read)
    });
    group.finish();
    let mut group = criterion.benchmark_group("new solver over facts");
    group.bench_function("1", |bencher| bencher.iter(|| look_up(&mut few.program().solver(), &few, Some(0))));
    group.bench_function(COUNT.to_string(), |bencher| {
        let query = &*many;
        bencher.iter(|| look_up(&mut query.program().solver(), query, numbers.next()))
    });
    group.finish();
}

criterion_group!(benches, one_thread, many_threads, changing_facts, reading_facts);
criterion_main!(benches);
