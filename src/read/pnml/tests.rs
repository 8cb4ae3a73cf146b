//! What each dialect of PNML is read as, and what is refused.

use crate::model::{Owner, PlaceKind, Workflow};
use crate::read::load;
use crate::source::{Diagnostics, Sources};

fn read_file(text: &str) -> Result<Workflow, Diagnostics> {
    let mut sources = Sources::from_archive([("a.pnml".into(), text.into())].into());
    load(&mut sources, &["a.pnml".into()], None).map(|system| system.workflow)
}

/// `a>b` stands for an arc, all with one id.
fn read(objects: &str, arcs: &str) -> Result<Workflow, Diagnostics> {
    let arc = |(from, to)| format!("<arc id='a' source='{from}' target='{to}'/>");
    let arcs: String = arcs.split_whitespace().filter_map(|a| a.split_once('>')).map(arc).collect();
    read_file(&format!("<pnml><net id='n'>{objects}{arcs}</net></pnml>"))
}

/// Each transition as `inputs -task-> outputs`, with a place repeated for its weight.
fn steps(workflow: &Workflow) -> Vec<String> {
    let side = |arcs: &[(crate::model::PlaceId, u64)]| -> String {
        arcs.iter().map(|&(p, n)| workflow.net.places[p].name.repeat(n as usize)).collect()
    };
    let show = |t: &crate::model::Transition| {
        let task = t.task.map_or("", |task| &workflow.tasks[task].name);
        format!("{} -{task}-> {}", side(&t.inputs), side(&t.outputs))
    };
    workflow.net.transitions.iter().map(show).collect()
}

fn finals(workflow: &Workflow) -> String {
    workflow.net.places_of(PlaceKind::Final).map(|p| &*workflow.net.places[p].name).collect()
}

const ENDS: &str = "<place id='i'><initialMarking><text> 1 </text></initialMarking></place>\
    <place id='o'/>";

#[test]
fn pages_and_references_make_one_net() {
    let pages = format!(
        "<page id='1'>{ENDS}<page id='2'><referencePlace id='r2' ref='r1'/><transition id='t'/>\
         <referencePlace id='r1' ref='i'/><referenceTransition id='u' ref='t'/></page></page>\
         <arc id='w' source='t' target='o'><inscription><text>2</text></inscription></arc>"
    );
    let workflow = read(&pages, "r2>t i>t u>o").unwrap();
    assert_eq!(steps(&workflow), ["i -t-> ooo"]);
    assert_eq!((workflow.net.least_marking(), &*finals(&workflow)), (vec![1, 0], "o"));
    assert_eq!(workflow.notes, []);
}

#[test]
fn only_a_marker_makes_a_transition_silent() {
    let transitions = "<transition id='a'><name><text>tau</text></name></transition>\
        <transition id='b'><toolspecific tool='ProM' activity='$invisible$'/></transition>\
        <transition id='c'><toolspecific tool='x'><property key='invisible'>true</property>\
        </toolspecific></transition><transition id='d' invisible='true'/><transition id='e'/>";
    let workflow = read(&format!("{ENDS}{transitions}"), "").unwrap();
    assert_eq!(workflow.tasks.iter().map(|task| &task.name).collect::<Vec<_>>(), ["tau", "e"]);
}

#[test]
fn a_declared_final_marking_replaces_the_sinks_unless_it_is_empty() {
    let with = |declared: &str| {
        finals(
            &read(&format!("{ENDS}<place id='x'/><transition id='t'/>{declared}"), "i>t").unwrap(),
        )
    };
    let entry = |id, tokens| format!("<place idref='{id}'><text>{tokens}</text></place>");
    let marking =
        |entries: String| format!("<finalmarkings><marking>{entries}</marking></finalmarkings>");
    assert_eq!(with(&marking(String::new())), "ox");
    assert_eq!(with(&marking(entry("o", 0) + &entry("i", 1))), "i");
    assert_eq!(
        with(
            "<toolspecific tool='owfn'><finalmarking><text>x </text></finalmarking></toolspecific>"
        ),
        "x"
    );
    let module =
        format!("<pnml><module><net>{ENDS}</net>{}</module></pnml>", marking(entry("o", 1)));
    assert_eq!(finals(&read_file(&module).unwrap()), "o");
}

#[test]
fn a_net_without_tokens_starts_at_its_only_source() {
    let places = "<place id='i'/><place id='j'/><place id='o'/><transition id='t'/>";
    let one = read(places, "i>t t>o").unwrap();
    assert_eq!(one.net.least_marking(), [1, 0, 0]);
    assert!(one.notes[0].text.contains("only source"));
    assert_eq!(read(places, "i>t j>t t>o").unwrap().net.least_marking(), [0, 0, 0]);
}

#[test]
fn an_interface_is_an_open_environment() {
    let nodes = "<place id='m'><type><text>input</text></type></place><transition id='t'/>";
    let workflow = read(&format!("{ENDS}{nodes}"), "i>t m>t t>o").unwrap();
    assert_eq!(steps(&workflow), ["i -t-> o"]);
    assert!(workflow.notes[0].text.contains("interface"));
}

#[test]
fn a_woped_operator_is_one_task_that_runs_once() {
    let operator = "<toolspecific tool='WoPeD'><operator id='x' type='106'/>\
        <transitionResource roleName='Clerk' organizationalUnitName=''/></toolspecific>";
    let part =
        |n| format!("<transition id='x{n}'><name><text>check</text></name>{operator}</transition>");
    let nodes = format!("{ENDS}<place id='j'/><place id='c'>{operator}</place>");
    let nodes = nodes + &part(1) + &part(2) + &part(3);
    let workflow = read(&nodes, "i>x1 x1>c j>x2 x2>c c>x3 x3>o").unwrap();
    assert_eq!(steps(&workflow), ["i -check-> c", "j -check-> c", "c --> o"]);
    assert_eq!(workflow.tasks[0].owners, [Owner::Role("Clerk".into())]);
}

#[test]
fn a_woped_sub_process_is_replaced_by_its_page() {
    let with = |inside: &str, arcs: &str| {
        let nodes = format!(
            "{ENDS}<transition id='s'><toolspecific tool='WoPeD'><subprocess>true</subprocess>\
             </toolspecific></transition><page id='s'><net><place id='o'/><place id='i'/>{inside}\
             </net></page>"
        );
        steps(&read(&nodes, arcs).unwrap())
    };
    assert_eq!(with("<transition id='t'/>", "i>s s>o i>t t>o"), ["i -t-> o"]);
    assert_eq!(with("", "i>s s>o"), ["i -s-> o"]);
}

#[test]
fn all_that_is_wrong_or_unsupported_is_listed_at_once() {
    let lines = [
        ("<place id='i'/>", "also used at line 1"),
        ("<place id='q'><capacity><text>1</text></capacity></place>", "capacities"),
        ("<place id='c'><hlinitialMarking/></place>", "coloured nets"),
        ("<place id='n'><initialMarking><text>-1</text></initialMarking></place>", "`-1`"),
        ("<transition id='t' guard='x &gt; 1'/>", "guards"),
        (
            "<arc source='i' target='t'><arctype><text>inhibitor</text></arctype></arc>",
            "inhibitor arcs",
        ),
        ("<arc source='o' target='t'><type value='reset'/></arc>", "reset arcs"),
        ("<arc source='i' target='o'/>", "of one kind"),
        ("<arc source='i' target='nowhere'/>", "`nowhere`"),
        ("<referencePlace id='r' ref='r'/>", "leads to no node"),
        (
            "<toolspecific tool='dutyproof'><variable name='v' sort='bool' initial='1'/></toolspecific>",
            "<variable>",
        ),
    ];
    let objects: String = lines.iter().map(|(line, _)| format!("\n{line}")).collect();
    let errors = read(&format!("{ENDS}{objects}"), "").unwrap_err().0;
    assert_eq!(errors.len(), lines.len());
    for (index, (error, (_, words))) in errors.iter().zip(lines).enumerate() {
        assert!(error.message.contains(words), "{error:?}");
        assert_eq!(error.loc.as_ref().unwrap().line, index + 2);
    }
}

#[test]
fn a_file_holds_exactly_one_plain_net() {
    let refusal = |text| read_file(text).unwrap_err().0.remove(0).message;
    assert!(refusal("<pnml/>").contains("no <net>"));
    assert!(refusal("<pnml><net/><net/></pnml>").contains("second net"));
    assert!(refusal("<pnml><net/></pnml>").contains("no places"));
    assert!(refusal("<pnml><net type='grammar/symmetricnet'/></pnml>").contains("coloured"));
}

#[test]
fn an_edited_guard_must_still_be_well_sorted() {
    let with = |guard: &str| {
        let own =
            |inside: String| format!("<toolspecific tool='dutyproof'>{inside}</toolspecific>");
        let variable = own("<variable name='v' sort='integer'/>".into());
        let guard = own(format!("<guard>{guard}</guard>"));
        read(&format!("{ENDS}{variable}<transition id='t'>{guard}</transition>"), "").is_ok()
    };
    assert!(with("<less><variable name='v'/><number value='1/2'/></less>"));
    assert!(!with("<less><variable name='v'/><number value='1/0'/></less>"));
    assert!(!with("<equal><variable name='v'/><text value='1'/></equal>"));
    assert!(!with("<variable name='v'/>"));
}
