//! The API in one sitting: `cargo run --example tour`.

use std::collections::HashMap;
use std::time::Duration;

use lopper::{Capture, ErrorKind, Limit, Program, Result};

const ROUTES: &str = r#"
    pred road o:string, o:string, o:string.

    pred route i:string, o:string, o:list string, o:int.
    route Here Here [] 0.
    route Here Goal [Road|Roads] Price :-
      road Road Here Next, toll Road Toll,
      route Next Goal Roads Rest, Price is Toll + Rest.
"#;

fn main() -> Result<()> {
    // A program is rules from text, facts from values and predicates from closures.
    let tolls = HashMap::from([("e16", 90), ("rv7", 60), ("e39", 45), ("e18", 120)]);
    let program = Program::builder()
        .source("routes.elpi", ROUTES)
        .facts("road", [("e16", "oslo", "bergen"), ("rv7", "oslo", "bergen"), ("e39", "bergen", "stavanger")])
        .function("func toll string -> int.", move |road: &str| tolls.get(road).copied())
        .build()?;

    // A query is compiled once. Its inputs are bound for each run, and its answers come lazily.
    let route = program.query("route From To Roads Price")?;
    let mut solver = program.solver();
    for answer in solver.solve(&route).bind("From", "oslo").bind("To", "stavanger") {
        let answer = answer?;
        let (roads, price): (Vec<String>, u32) = (answer.get("Roads")?, answer.get("Price")?);
        println!("{} costs {price}", roads.join(" + "));
    }

    // An extension adds to a program and leaves it as it was. This one closes a circle.
    let circle = program.extend().facts("road", [("e18", "stavanger", "oslo")]).build()?;
    let lost = circle.query(r#"route "oslo" "narvik" _ _"#)?;

    // So this search never ends, unless a limit ends it. After the step limit it can go on.
    let mut answers = solver.solve(&lost).max_steps(1000).timeout(Duration::from_secs(5));
    for round in 1..=2 {
        if let Some(Err(error)) = answers.next()
            && error.kind() == ErrorKind::Limit(Limit::Steps)
        {
            println!("no way to narvik in {} steps", round * 1000);
            answers.resume(1000);
        }
    }

    // What a program prints goes where the host says.
    let printed = Capture::default();
    let greeting = program.query(r#"print "god tur""#)?;
    program.solver().with_output(printed.clone()).solve(&greeting).first()?;
    print!("captured: {}", printed.take());

    // Errors are data, and show themselves with their source lines.
    if let Err(error) = program.query("route 7 To Roads Price") {
        println!("{error}");
    }
    Ok(())
}
