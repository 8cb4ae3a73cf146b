//! `dutyproof init`, and `check` on what it writes.

mod common;

use common::{Ran, Scratch, corpus, dutyproof};

/// The lines of a policy that are not comments, without their remarks.
fn content(policy: &str) -> Vec<&str> {
    let lines = policy.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    lines.filter(|line| !line.is_empty()).collect()
}

fn copy_of(files: &[(&str, &str)]) -> Scratch {
    let scratch = Scratch::new();
    for (from, to) in files {
        let bytes = std::fs::read(corpus("organisation").join(from));
        scratch.write(to, bytes.unwrap_or_default());
    }
    scratch
}

#[test]
fn lanes_become_roles_and_an_expression_waits_for_a_decision() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn")]);
    let policy = scratch.run(&["init", "w.bpmn"]).ended(0, "NEEDS A DECISION: 1").stdout.clone();
    assert_eq!(
        content(&policy).join(" "),
        "users: some-Clerk: [Clerk] some-Manager: [Manager] \
         roles: Clerk: tasks: - record Manager: tasks: - approve \
         permissions: may-pay: [pay] constraints: goals:"
    );
    assert!(
        policy.contains("${treasurer}") && policy.contains("The engine runs archive"),
        "{policy}"
    );

    let check = |policy: &str| {
        scratch.write("p.yaml", policy);
        scratch.run(&["check", "w.bpmn", "--policy", "p.yaml"])
    };
    check(&policy).ended(1, "may-pay");
    let decided = (policy.replace("  Clerk:\n", "  Clerk:\n    permissions: [may-pay]\n"))
        .replace("# - separate", "- separate")
        .replace("# four-eyes", "four-eyes");
    check(&decided).ended(0, "four-eyes");
}

#[test]
fn human_tasks_are_found_beside_the_process_or_given() {
    let process = ("human-tasks/claim.bpel", "bpel/claim.bpel");
    let (ht, task) = ("human-tasks/claim.ht", "human-tasks/Payout.task");
    let beside = copy_of(&[process, (ht, "bpel/a.ht"), (task, "bpel/Payout/b.task")]);
    let found = beside.run(&["init", "bpel/claim.bpel"]).stdout;
    assert_eq!(
        content(&found).join(" "),
        "users: ida: [only-ida] some-Assessor: [Assessor] some-Cashier: [Cashier] \
         some-Treasurer: [Treasurer] roles: Assessor: tasks: - assess Cashier: tasks: - Payout_1 \
         Treasurer: tasks: - Payout_1 only-ida: tasks: - assess \
         permissions: may-decide: [decide] constraints: goals:"
    );

    let apart = copy_of(&[process, (ht, "a.ht"), (task, "b.task")]);
    apart.run(&["init", "bpel/claim.bpel"]).ended(0, "NEEDS A DECISION: 3");
    assert_eq!(
        content(&apart.run(&["init", "a.ht", "bpel/claim.bpel", "b.task"]).stdout),
        content(&found)
    );
}

#[test]
fn definitions_that_disagree_are_not_chosen_between() {
    let scratch =
        copy_of(&[("human-tasks/claim.bpel", "w.bpel"), ("human-tasks/claim.ht", "a.ht")]);
    scratch.write("b.ht", scratch.read("a.ht").replace("Assessor", "Surveyor"));
    scratch.run(&["init", "w.bpel"]).ended(0, "several definitions fit (a.ht:6, b.ht:6)");
    scratch.run(&["init", "w.bpel", "b.ht"]).ended(0, "some-Surveyor");
}

#[test]
fn a_definition_alone_gives_its_own_tasks() {
    let ran = Ran::of(dutyproof().arg("init").arg(corpus("organisation/human-tasks/claim.ht")));
    ran.ended(0, "- Assessment").ended(0, "managerOf(getInput(\"claim\")/assessor)");
}

#[test]
fn any_name_survives() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn")]);
    let long = "長".repeat(1100);
    let workflow = (scratch.read("w.bpmn").replace("\"Clerk\"", "\"no: [a, b] #&#10;goals: x\""))
        .replace("\"Manager\"", &format!("\"{long}\""))
        .replace("${treasurer}", "${a&#10;users: {b}}");
    scratch.write("w.bpmn", workflow);
    scratch.write("p.yaml", scratch.run(&["init", "w.bpmn"]).stdout);
    scratch.run(&["check", "w.bpmn", "--policy", "p.yaml"]).ended(1, "as no: [a, b] #");
}

#[test]
fn two_spellings_of_one_name_are_one_role() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn")]);
    let lanes =
        scratch.read("w.bpmn").replace("Clerk", "Gérant").replace("Manager", "Ge\u{301}rant");
    scratch.write("w.bpmn", lanes);
    let policy = scratch.run(&["init", "w.bpmn"]).stdout;
    assert!(content(&policy).join(" ").contains("Gérant: tasks: - record - approve"), "{policy}");
}

#[test]
fn bad_input_writes_no_policy() {
    let scratch = copy_of(&[("steps.txt", "steps.txt")]);
    scratch.write("broken.ht", "<humanInteractions>");
    for (file, message) in
        [("steps.txt", "has its own policy"), ("broken.ht", "broken.ht:1"), ("none", "cannot read")]
    {
        assert_eq!(scratch.run(&["init", file]).ended(2, message).stdout, "");
    }
}

/// A BPMN process of `tasks`, one after another in the lane `Finance`. Their ids are t0, t1, ...
fn in_a_lane(tasks: &[&str]) -> Scratch {
    let ids: Vec<String> = (0..tasks.len()).map(|n| format!("t{n}")).collect();
    let members: String = ids.iter().map(|id| format!("<flowNodeRef>{id}</flowNodeRef>")).collect();
    let path = [&["s".to_owned()], &ids[..], &["e".to_owned()]].concat();
    let flow = |ends: &[String]| {
        format!("<sequenceFlow id='to-{1}' sourceRef='{0}' targetRef='{1}'/>", ends[0], ends[1])
    };
    let (flows, tasks) = (path.windows(2).map(flow).collect::<String>(), tasks.join("\n"));
    let scratch = Scratch::new();
    scratch.write(
        "w.bpmn",
        format!(
            "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' \
             xmlns:c='http://camunda.org/schema/1.0/bpmn'><resource id='r' name='Clerks'/>\
             <process id='p'><laneSet><lane name='Finance'>{members}</lane></laneSet>\
             <startEvent id='s'/>{tasks}<endEvent id='e'/>{flows}</process></definitions>"
        ),
    );
    scratch
}

fn written(scratch: &Scratch, args: &[&str]) -> String {
    let policy = scratch.run(&[&["init"], args].concat()).ended(0, "").stdout.clone();
    scratch.write("p.yaml", &policy);
    content(&policy).join(" ")
}

fn checked(scratch: &Scratch, workflow: &str) -> Ran {
    scratch.run(&["check", workflow, "--policy", "p.yaml", "--strict", "--format", "json"])
}

#[test]
fn a_lane_counts_only_for_a_persons_task_that_states_nobody() {
    let scratch = in_a_lane(&[
        "<userTask id='t0' c:candidateGroups='Audit'/>",
        "<userTask id='t1' c:assignee='ann'/>",
        "<userTask id='t2' c:assignee='${boss}'/>",
        "<serviceTask id='t3'/>",
        "<scriptTask id='t4'/>",
        "<callActivity id='t5' calledElement='other'/>",
        "<userTask id='t6'/>",
        "<manualTask id='t7'/>",
    ]);
    let policy = written(&scratch, &["w.bpmn"]);
    let roles = "roles: Audit: tasks: - t0 Finance: tasks: - t6 - t7 only-ann: tasks: - t1 \
                 permissions: may-t2: [t2] ";
    assert!(policy.contains(roles), "{policy}");
}

#[test]
fn a_resource_with_other_parameters_is_another_role() {
    let task = |id: &str, region: &str| {
        format!(
            "<userTask id='{id}'><potentialOwner><resourceRef>r</resourceRef>\
             <resourceParameterBinding parameterRef='region'><formalExpression>{region}\
             </formalExpression></resourceParameterBinding></potentialOwner></userTask>"
        )
    };
    let scratch = in_a_lane(&[&task("t0", "north"), &task("t1", "south"), &task("t2", "${at}")]);
    let policy = written(&scratch, &["w.bpmn"]);
    let roles = "roles: Clerks (region=north): tasks: - t0 Clerks (region=south): tasks: - t1 perm";
    assert!(policy.contains(roles), "{policy}");
}

#[test]
fn human_tasks_keep_groups_apart_and_grant_nothing_to_the_excluded() {
    let task = |name: &str, owners: &str, excluded: &str| {
        format!(
            "<task name='{name}'><peopleAssignments><potentialOwners>{owners}</potentialOwners>\
             <excludedOwners>{excluded}</excludedOwners></peopleAssignments></task>"
        )
    };
    let group = |name: &str, value: &str| {
        format!("<from logicalPeopleGroup='G'><argument name='{name}'>{value}</argument></from>")
    };
    let literal = |inside: &str| format!("<from><literal>{inside}</literal></from>");
    let (ann, bob) = ("<user>ann</user>", "<user>bob</user>");
    let tasks = [
        task("a", &group("city", "'x'"), ""),
        task("b", &group("unit", "'x'"), ""),
        task("c", &literal(&[ann, bob].concat()), &literal(bob)),
        task("d", &literal("<group>Temps</group>"), &literal("<group>Temps</group>")),
        task("e", &literal("user=cy"), ""),
    ];
    let scratch = Scratch::new();
    let tasks = tasks.concat();
    scratch.write("a.ht", format!("<humanInteractions><tasks>{tasks}</tasks></humanInteractions>"));
    let policy = written(&scratch, &["a.ht"]);
    let roles = "roles: G (city=x): tasks: - a G (unit=x): tasks: - b only-ann: tasks: - c \
                 only-cy: tasks: - e permissions: may-d: [d] ";
    assert!(policy.contains(roles) && policy.contains(" bob: [] "), "{policy}");
    assert!(policy.contains("- {exclude: [bob], tasks: [c]}"), "{policy}");
}

#[test]
fn an_export_takes_the_place_of_placeholders() {
    let scratch =
        in_a_lane(&["<userTask id='t0'/>", "<userTask id='t1' c:candidateGroups='Pay'/>"]);
    written(&scratch, &["w.bpmn"]);
    let warnings = checked(&scratch, "w.bpmn").ended(3, "").warnings();
    assert!(warnings[0].contains("`some-Finance`, `some-Pay`"), "{warnings:?}");

    scratch.write("a, b.csv", "user,role\nann,Finance\n");
    let args = ["init", "w.bpmn", "--users", "a, b.csv"];
    scratch.run(&args).ended(0, "nobody in the export holds: Pay");
    scratch.write("a, b.csv", "user,role\nann,Finance\nbob,Pay\n");
    assert!(!written(&scratch, &args[1..]).contains("some-"));
    checked(&scratch, "w.bpmn").ended(0, "bob");

    scratch.write("a, b.csv", "ann\n");
    assert_eq!(scratch.run(&args).ended(2, "no header row").stdout, "");
    assert_eq!(
        scratch.run(&["init", "w.bpmn", "--users", "no"]).ended(2, "cannot read").stdout,
        ""
    );
}

#[test]
fn a_policy_that_guards_too_little_gets_a_warning() {
    let scratch = in_a_lane(&["<userTask id='t0'/>", "<userTask id='t1'/>", "<task id='t2'/>"]);
    for (policy, wanted) in [
        ("", "is empty"),
        ("# nothing yet\n", "is empty"),
        ("---\n{}", "is empty"),
        ("users: {ann: [A]}\nroles: {A: {tasks: t0}}", "the user task `t1`"),
    ] {
        scratch.write("p.yaml", policy);
        let warnings = checked(&scratch, "w.bpmn").ended(3, "").warnings();
        assert!(warnings[0].contains(wanted) && !warnings.concat().contains("t2"), "{warnings:?}");
    }
    scratch.run(&["check", "w.bpmn", "--strict"]).ended(0, "holds");
}

#[test]
fn a_computed_performer_is_named_whoever_wrote_the_policy() {
    let scratch = copy_of(&[
        ("invoice.bpmn", "w.bpmn"),
        ("human-tasks/claim.bpel", "w.bpel"),
        ("human-tasks/claim.ht", "tasks/a.ht"),
    ]);
    scratch.write("p.yaml", "users: {ann: [A]}\nroles: {A: {tasks: [record, approve, pay]}}");
    assert!(
        checked(&scratch, "w.bpmn").ended(0, "").json()["notes"].to_string().contains("${treas")
    );

    scratch.write("p.yaml", "users: {ann: [A]}\nroles: {A: {tasks: [decide]}}");
    scratch.write("unused.ht", "<humanInteractions/>");
    scratch.run(&["check", "w.bpel", "--policy", "p.yaml", "--out", "out"]).ended(0, "managerOf(");
    assert!(
        scratch.path("out/inputs/a.ht").exists() && !scratch.path("out/inputs/unused.ht").exists()
    );
    std::fs::remove_dir_all(scratch.path("tasks")).unwrap();
    scratch.run(&["replay", "out"]).ended(0, "confirmed");
}

#[test]
fn every_hint_loads_once_its_mark_is_deleted() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn"), ("human-tasks/claim.bpel", "w.bpel")]);
    let invoice = scratch.read("w.bpmn");
    scratch.write("open.bpmn", invoice.replace("serviceTask", "userTask name='a: [b], `c` #'"));
    scratch.write("bare.bpmn", invoice.replace("name=", "x=").replace("assignee", "x"));
    scratch.write("u.csv", "user,role\nann,Clerk");
    let hint = regex::Regex::new(r"^\s*#\s*(- |[\w-]+:)").unwrap();
    for args in [&["w.bpmn"][..], &["w.bpel"], &["open.bpmn", "--users", "u.csv"], &["bare.bpmn"]] {
        let policy = scratch.run(&[&["init"], args].concat()).stdout;
        assert!(policy.contains("It is assumed") && policy.contains("A goal is checked"));
        let hints: Vec<&str> = policy.lines().filter(|line| hint.is_match(line)).collect();
        assert!(hints.len() >= 4, "{policy}");
        for chosen in hints.chunks(1).chain([&hints[..]]) {
            let line = |line: &str| line.replacen('#', "", usize::from(chosen.contains(&line)));
            scratch.write("p.yaml", policy.lines().map(line).collect::<Vec<_>>().join("\n"));
            scratch.run(&["net", args[0], "--policy", "p.yaml", "--to", "dot"]).ended(0, "digraph");
        }
    }
}

/// Twenty cases, in all but one of which `record` and `approve` have different performers.
fn history(role_column: &str) -> String {
    let case = |n: usize| {
        let (clerk, boss) = (["tom", "una"][n % 2], if n == 7 { "una" } else { "mia" });
        format!("{n},record,{clerk},Desk\n{n},approve,{boss},Board\n{n},pay,{clerk},\n{n},scan,,\n")
    };
    format!("case,activity,user,{role_column}\n{}", (0..20).map(case).collect::<String>())
}

#[test]
fn a_log_gives_roles_that_allow_it_and_suggests_the_rules_that_nearly_held() {
    for (role_column, wanted) in [
        (
            "desk",
            "users: mia: [Role3] tom: [Role2] una: [Role1] roles: Role1: tasks: - record - approve - pay Role2: tasks: - record - pay Role3: tasks: - approve",
        ),
        (
            "org:role",
            "users: mia: [Board] tom: [Desk, Role1] una: [Board, Desk, Role1] roles: Board: tasks: - approve Desk: tasks: - record Role1: tasks: - pay",
        ),
    ] {
        let scratch = Scratch::new();
        scratch.write("log.csv", history(role_column));
        let ran = scratch.run(&["init", "--log", "log.csv"]);
        ran.ended(0, "# - separate: [record, approve]  # held in 19 of 20 cases\n");
        ran.ended(0, "# - bind: [record, pay]  # held in 20 of 20 cases\n");
        ran.ended(0, "20 events of scan, since no performer is recorded");
        assert_eq!(content(&ran.stdout).join(" "), format!("{wanted} constraints: goals:"));
        scratch.write("as-is.yaml", &ran.stdout);
        scratch.run(&["audit", "log.csv", "--policy", "as-is.yaml"]).ended(0, "No findings");
        scratch.write("all.yaml", ran.stdout.replace("# - ", "- "));
        scratch
            .run(&["audit", "log.csv", "--policy", "all.yaml"])
            .ended(1, "2 findings in 1 of 20");
    }
}

#[test]
fn a_log_staffs_a_workflow_and_leaves_the_other_tasks_as_the_files_state_them() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn")]);
    scratch.write("log.csv", history("desk").replace("approve", "sign"));
    let ran = scratch.run(&["init", "w.bpmn", "--log", "log.csv"]);
    ran.ended(0, "20 events of sign, since it is no task").ended(0, "NEEDS A DECISION: 0");
    let wanted = "users: some-Manager: [Manager] tom: [Role1] una: [Role1] roles: Manager: tasks: - approve Role1: tasks: - record - pay constraints: goals:";
    assert_eq!(content(&ran.stdout).join(" "), wanted);
    scratch.write("p.yaml", &ran.stdout);
    scratch.run(&["check", "w.bpmn", "--policy", "p.yaml"]).ended(0, "placeholder users");
}

#[test]
fn a_group_that_is_named_as_a_user_gets_a_warning() {
    let scratch = copy_of(&[("invoice.bpmn", "w.bpmn")]);
    scratch.write("people.csv", "user,role\ntom,Desk\nDesk,Clerk\nmia,Boss\nBoss,Manager\n");
    let base = "import: {users: people.csv}\nroles: {Clerk: {tasks: [record, pay]}, Manager: {tasks: [approve]}, Boss: {tasks: [approve]}}";
    for (section, code, wanted) in [
        (
            "initial: {executed: [{task: record, user: Desk}]}",
            0,
            "groups within groups count as users",
        ),
        (
            "initial: {executed: [{task: approve, user: mia}]}",
            0,
            "groups within groups count as users",
        ),
        ("initial: {executed: [{task: approve, user: Desk}]}", 2, "Desk is not authorised"),
        (
            "delegations: [{from: Desk, to: mia, tasks: pay}]",
            0,
            "`Desk` is a group, and is named here as a user",
        ),
        ("constraints: [{one-team: [[Desk, tom]], tasks: [pay]}]", 0, "`Desk` is a group"),
        ("goals: {g: {never: 'did(Desk, pay)'}}", 0, "`Desk` is a group"),
    ] {
        scratch.write("p.yaml", format!("{base}\n{section}"));
        scratch.run(&["check", "w.bpmn", "--policy", "p.yaml"]).ended(code, wanted);
    }
}
