//! Queries that wait for a slow directory without holding a thread: `cargo run --example async_service`.

use std::time::Duration;

use lopper::{OwnedAnswer, Program, Query, Result, Step};

const POLICY: &str = "
    grants(editor, write).
    grants(_, read).

    may(User, Action) :- role(User, Role), grants(Role, Action).
";

/// Stands for a call to another service.
async fn role_of(user: &str) -> Option<&'static str> {
    tokio::time::sleep(Duration::from_millis(20)).await;
    match user {
        "ada" => Some("editor"),
        "grace" => Some("reader"),
        _ => None,
    }
}

async fn permissions(may: Query, user: &'static str) -> Result<Vec<OwnedAnswer>> {
    let mut answers = may.program().solver().into_answers(&may).bind("User", user).max_steps(100_000);
    let mut found = Vec::new();
    loop {
        match answers.step()? {
            Step::Answer(answer) => found.push(answer),
            Step::Request(request) => answers.reply(role_of(&request.inputs[0].get::<String>()?).await),
            _ => return Ok(found),
        }
    }
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let program = Program::builder().source("policy.pl", POLICY).deferred("role(+User, -Role)").build()?;
    let may = program.query("may(User, Action)")?;

    // The three wait at the same time.
    let tasks = ["ada", "grace", "nobody"].map(|user| (user, tokio::spawn(permissions(may.clone(), user))));
    for (user, task) in tasks {
        let actions =
            task.await??.iter().map(|answer| answer.get("Action")).collect::<Result<Vec<String>>>()?;
        println!("{user} may: {actions:?}");
    }
    Ok(())
}
