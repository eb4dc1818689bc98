//! Worker threads that answer requests from one shared Prolog policy:
//! `cargo run --example rule_service`.

use std::sync::mpsc::{Receiver, channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use lopper::{Limits, Program, Query, Result};

const POLICY: &str = "
    inherits(admin, editor).
    inherits(editor, reader).
    grants(reader, read).
    grants(editor, write).
    grants(admin, delete).

    acts_as(Role, Role).
    acts_as(Role, Lesser) :- inherits(Role, Next), acts_as(Next, Lesser).

    may(User, Action, Role) :- directory(User, Own), acts_as(Own, Role), grants(Role, Action).
";

const WORKERS: usize = 4;

struct Request {
    user: &'static str,
    action: &'static str,
}

/// Each solver has one of these, so the host predicate counts with no lock.
#[derive(Default)]
struct Lookups(usize);

fn directory(lookups: &mut Lookups, user: &str) -> Option<&'static str> {
    lookups.0 += 1;
    match user {
        "ada" => Some("admin"),
        "brian" => Some("editor"),
        "grace" => Some("reader"),
        _ => None,
    }
}

/// Answers requests until there are no more, and returns its number of lookups.
fn serve(may: &Query, requests: &Mutex<Receiver<Request>>) -> Result<usize> {
    // No mistake in the policy can hold a worker for long, or spoil it for the next request.
    let mut limits = Limits::default();
    (limits.steps, limits.timeout) = (Some(100_000), Some(Duration::from_secs(1)));
    let mut solver = may.program().solver().with_limits(limits);

    let next_request = || requests.lock().unwrap_or_else(PoisonError::into_inner).recv();
    while let Ok(Request { user, action }) = next_request() {
        match solver.solve(may).isolated().bind("User", user).bind("Action", action).first() {
            Ok(Some(answer)) => println!("{user} may {action}, as {}", answer.get::<String>("Role")?),
            Ok(None) => println!("{user} may not {action}"),
            Err(error) => eprintln!("no decision for {user}: {error}"),
        }
    }
    Ok(solver.state::<Lookups>().0)
}

fn main() -> Result<()> {
    let program = Program::builder()
        .source("policy.pl", POLICY)
        .function("directory(+User, -Role)", directory)
        .build()?;
    let may = program.query("may(User, Action, Role)")?;

    let (sender, receiver) = channel();
    let requests = Mutex::new(receiver);
    let lookups = thread::scope(|scope| {
        let workers: Vec<_> = (0..WORKERS).map(|_| scope.spawn(|| serve(&may, &requests))).collect();
        for user in ["ada", "brian", "grace", "nobody"] {
            for action in ["read", "write", "delete"] {
                sender.send(Request { user, action }).expect("the receiver outlives this scope");
            }
        }
        drop(sender);
        workers.into_iter().map(|worker| worker.join().expect("a worker panicked")).sum::<Result<usize>>()
    })?;
    println!("{lookups} lookups in the directory");
    Ok(())
}
