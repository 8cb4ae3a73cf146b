use std::path::PathBuf;

use crate::model::{Access, System};
use crate::source::{Diagnostics, Sources};

fn read(text: &str) -> Result<System, Diagnostics> {
    let mut sources = Sources::from_archive([("i.txt".into(), text.into())].into());
    crate::read::load(&mut sources, &[PathBuf::from("i.txt")], None)
}

#[test]
fn reads_every_kind_of_line() {
    let system = read(
        "#Steps: 3\r\n#Users: 3\r\n#Constraints: 6\r\nAuthorisations u1 s1 s2 \r\n\
         Authorisations u2\r\nSeparation-of-duty s1 s2\r\nBinding-of-duty s2 s3\r\n\r\n\
         At-most-k 2 s1 s2 s3\r\nOne-team  s1 s3 (u1 u2)(u3)",
    )
    .unwrap();
    let rules = system.policy.constraints.iter().map(|c| c.rule.describe(&system.workflow));
    assert_eq!(
        rules.collect::<Vec<_>>(),
        ["separate [s1, s2]", "bind [s2, s3]", "at-most 2 [s1, s2, s3]", "one-team [s1, s3]"]
    );
    let access = Access::new(&system.policy, 3);
    let users = |task| access.actors(task).iter().map(|actor| actor.user).collect::<Vec<_>>();
    assert_eq!([users(0.into()), users(2.into())], [vec![0.into(), 2.into()], vec![2.into()]]);
}

#[test]
fn a_step_that_nobody_may_do_is_still_guarded() {
    let system = read("#Steps: 1\n#Users: 1\n#Constraints: 1\nAuthorisations u1").unwrap();
    let access = Access::new(&system.policy, 1);
    assert!(access.is_guarded(0.into()) && access.actors(0.into()).is_empty());
}

#[test]
fn reports_every_bad_line_and_a_file_that_was_cut_short() {
    let text = "#Steps: 2\n#Users: 1\n#Constraints: 9\nSeperation-of-duty s1 s2\n\
                Binding-of-duty s1 s3\nAt-most-k s1\nOne-team s1 (u1";
    let errors = read(text).unwrap_err().0;
    let lines: Vec<usize> = errors.iter().map(|error| error.loc.as_ref().unwrap().line).collect();
    assert_eq!(lines, [3, 4, 5, 6, 7]);
    assert_eq!(errors[1].help.as_deref(), Some("did you mean `Separation-of-duty`?"));
}

#[test]
fn refuses_counts_that_would_fill_the_memory() {
    let errors = read("#Steps: 100000\n#Users: 1000000\n#Constraints: 0").unwrap_err().0;
    assert!(errors[0].message.contains("steps times users"));
}
