//! Guards a running case: it lets a user take a task only if the case can then still finish.
//!
//! Each line of standard input is a request: a task and a user with a colon between them, or a
//! task that no permission guards.
//!
//! ```sh
//! cd corpus/purchase-order
//! printf 'crtPO\napprPO:u4\ncrtPay:u1\ncrtPay:u3\n' | cargo run --example guard order.bpel p2-granted.yaml
//! ```

use std::error::Error;
use std::io::stdin;
use std::process::ExitCode;

use dutyproof::{Case, ErrorKind, Model, Options, Step};

fn main() -> ExitCode {
    serve().map_or_else(
        |error| {
            eprintln!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn serve() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [workflow, policy] = &arguments[..] else {
        return Err("usage: guard WORKFLOW POLICY".into());
    };
    let model = Model::from_paths(&[workflow], Some(policy.as_ref()))?;
    model.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));

    let mut case = model.start(&Options::new())?;
    for line in stdin().lines() {
        let line = line?;
        let (task, user) = line.rsplit_once(':').map_or((&*line, None), |it| (it.0, Some(it.1)));
        match decide(&mut case, task, user) {
            Ok(answer) => println!("{line}: {answer}"),
            Err(error) if error.kind() == ErrorKind::Solver => return Err(error.into()),
            Err(error) => println!("{line}: denied, {error}"),
        }
    }
    println!("The case is {:?}.", case.outlook()?.status());
    Ok(())
}

fn decide(case: &mut Case, task: &str, user: Option<&str>) -> Result<String, dutyproof::Error> {
    let safe = case.who_may(task)?;
    if let Some(step) = safe.iter().find(|step| step.user() == user) {
        case.advance(step)?;
        return Ok("granted".into());
    }
    // Trying the step on a clone brings out the rule that forbids it, if there is one.
    case.clone().advance(&user.into_iter().fold(Step::new(task), Step::by))?;
    let mut others: Vec<&str> = safe.iter().filter_map(Step::user).collect();
    others.dedup();
    let instead = if others.is_empty() { "nobody".into() } else { others.join(" or ") };
    Ok(format!("denied, the case might never finish; give it to {instead}"))
}
