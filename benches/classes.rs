//! The type-class solver, against instances that call a unifier written in the language, and as the
//! number of instances grows. Each iteration finds the first proof of the next of 100 goals, whose
//! instances are spread evenly through the file.

use criterion::{Bencher, BenchmarkId, Criterion, criterion_group, criterion_main};
use lopper::unification::{Classes, Unifier};
use lopper::{Program, Source};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const GOALS: usize = 100;

/// A goal about the predicate `#`, for the solver and for the other encoding.
struct Shape {
    name: &'static str,
    formula: &'static str,
    encoded: &'static str,
}

const LOOKUP: Shape =
    Shape { name: "lookup", formula: "Decision (# 7 3)", encoded: r##"app [con "#", con "7", con "3"]"## };

const QUANTIFIED: Shape = Shape {
    name: "quantified",
    formula: "Decision (forall y : fin 7, # y 3)",
    encoded: r##"app [con "all", app [con "fin", con "7"], lam y\ app [con "#", y, con "3"]]"##,
};

fn goals(template: &str, instances: usize) -> impl Iterator<Item = String> {
    (0..GOALS).map(move |goal| template.replace('#', &format!("p{}", goal * instances / GOALS)))
}

fn load(instances: usize) -> Classes {
    let mut text = include_str!("../programs/decision.classes").to_owned();
    text.extend((0..instances).map(|n| format!("instance p{n}_dec : forall a b, Decision (p{n} a b).\n")));
    Unifier::new().unwrap().load_classes(Source::new("bench.classes", text)).unwrap()
}

fn with_solver(classes: &mut Classes, shape: &Shape, instances: usize) -> impl FnMut(&mut Bencher) {
    let goals = Vec::from_iter(goals(shape.formula, instances).map(|goal| classes.goal(&goal).unwrap()));
    move |bencher| {
        let mut goals = goals.iter().cycle();
        bencher.iter(|| classes.prove(goals.next().unwrap()).next().unwrap().unwrap());
    }
}

fn against_a_unif_premise(criterion: &mut Criterion) {
    let instances = 1_000;
    let mut text = include_str!("unif_premise.elpi").to_owned();
    text.extend((0..instances).map(|n| {
        format!("decision Goal (app [con \"p{n}_dec\", A, B]) :- unif Goal (app [con \"p{n}\", A, B]).\n")
    }));
    let program = Program::builder().source("bench.elpi", text).build().unwrap();
    let mut classes = load(instances);
    let mut solver = program.solver();
    for shape in [LOOKUP, QUANTIFIED] {
        let mut group = criterion.benchmark_group(format!("classes/{}", shape.name));
        group.bench_function("solver", with_solver(&mut classes, &shape, instances));
        let query = |goal| program.query(&format!("decision ({goal}) Proof")).unwrap();
        let queries = Vec::from_iter(goals(shape.encoded, instances).map(query));
        let mut queries = queries.iter().cycle();
        group.bench_function("unif premise", |bencher| {
            bencher.iter(|| solver.solve(queries.next().unwrap()).first().unwrap().unwrap());
        });
    }
}

fn as_instances_grow(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("classes/growth");
    for instances in [100, 1_000, 10_000] {
        let mut classes = load(instances);
        group.bench_function(
            BenchmarkId::new("lookup", instances),
            with_solver(&mut classes, &LOOKUP, instances),
        );
    }
    group.sample_size(10);
    for instances in [1_000, 10_000] {
        group.bench_function(BenchmarkId::new("load", instances), |bencher| bencher.iter(|| load(instances)));
    }
}

criterion_group!(benches, against_a_unif_premise, as_instances_grow);
criterion_main!(benches);
