//! A process as a WS-BPEL 2.0 file.

use super::tree::{
    COUNTERS, Condition, Event, Fault, ForEach, Id, Join, Kind, Process, Scope, Sum, VARIABLES,
};
use crate::xml::{BPEL_NAMESPACES, element, text_element, unless_empty};

/// Outside the subset, and yet it cannot fail, as a function of some engine could.
const OPAQUE: &str = "sum(/unknown)";
const DELAY: &str = "<for>'PT1H'</for>\n";

pub fn xml(process: &Process) -> String {
    let partner = "<partnerLink name='world' partnerLinkType='my:T' myRole='a' partnerRole='b'/>\n";
    let mut content = element("partnerLinks", "", partner);
    if process.has_data {
        let counters = ["x", "y"].map(|name| format!("<variable name='{name}' type='xsd:int'/>\n"));
        let inputs = ["first", "second"]
            .map(|name| format!("<variable name='{name}' messageType='my:M'/>\n"));
        content += &element("variables", "", &[counters, inputs].concat().concat());
    }
    content += &process.scope_content(process.scope(0).unwrap());
    element("process", &format!(" name='P' {BPEL_NAMESPACES}{}", process.suppression(0)), &content)
}

impl Process {
    fn suppression(&self, id: Id) -> String {
        let word =
            self.activities[id].suppress_join_failure.map(|yes| if yes { "yes" } else { "no" });
        word.map(|word| format!(" suppressJoinFailure='{word}'")).unwrap_or_default()
    }

    fn name(&self, id: Id) -> Option<String> {
        match self.scope(id) {
            Some(scope) if scope.inline => self.name(scope.body),
            Some(_) => Some(format!("scope{id}")),
            None => self.activities[id].task.map(|task| self.tasks[task].clone()),
        }
    }

    fn activity(&self, id: Id) -> String {
        let name = self.name(id).map(|name| format!(" name='{name}'")).unwrap_or_default();
        let (tag, attributes, content) = self.parts(id);
        element(
            tag,
            &(name + &attributes + &self.suppression(id)),
            &(self.link_ends(id) + &content),
        )
    }

    fn parts(&self, id: Id) -> (&'static str, String, String) {
        let operation = format!(" partnerLink='world' operation='op{id}'");
        let all = |ids: &[Id]| ids.iter().map(|&id| self.activity(id)).collect::<String>();
        let plain = |tag, content| (tag, String::new(), content);
        let bare = |tag, attributes| (tag, attributes, String::new());
        match self.kind(id) {
            Kind::Empty => bare("empty", String::new()),
            Kind::Exit => bare("exit", String::new()),
            Kind::Rethrow => bare("rethrow", String::new()),
            Kind::Compensate(None) => bare("compensate", String::new()),
            Kind::Compensate(Some(scope)) => {
                bare("compensateScope", format!(" target='{}'", self.name(*scope).unwrap()))
            }
            Kind::Throw(fault) => bare("throw", fault_name(*fault)),
            Kind::Invoke => bare("invoke", operation),
            Kind::Receive(Some(variable)) => {
                let variable = VARIABLES[*variable].trim_end_matches(".value");
                bare("receive", format!("{operation} variable='{variable}'"))
            }
            Kind::Receive(None) if id == 2 && matches!(self.kind(1), Kind::Sequence(_)) => {
                bare("receive", operation + " createInstance='yes'")
            }
            Kind::Receive(None) => bare("receive", operation),
            Kind::Wait => plain("wait", DELAY.into()),
            Kind::Assign(copies) => plain("assign", copies.iter().map(copy).collect()),
            Kind::Sequence(steps) => plain("sequence", all(steps)),
            Kind::Flow(branches) => {
                let links = self.links_where(|link| link.flow == id).into_iter();
                let links = links.map(|link| format!("<link name='l{link}'/>\n")).collect();
                plain("flow", unless_empty("links", links) + &all(branches))
            }
            Kind::If(branches, otherwise) => {
                let mut branches =
                    branches.iter().map(|(test, id)| condition(test) + &self.activity(*id));
                let first = branches.next().unwrap();
                let others: String =
                    branches.map(|branch| element("elseif", "", &branch)).collect();
                plain("if", first + &others + &unless_empty("else", all(otherwise.as_slice())))
            }
            Kind::Pick(events) => plain("pick", self.events("onMessage", events)),
            Kind::While(test, body) => plain("while", condition(test) + &self.activity(*body)),
            Kind::RepeatUntil(body, test) => {
                plain("repeatUntil", self.activity(*body) + &condition(test))
            }
            Kind::ForEach(for_each) => {
                let parallel = if for_each.parallel { "yes" } else { "no" };
                let attributes = format!(" counterName='i{id}' parallel='{parallel}'");
                ("forEach", attributes, counters(for_each) + &self.activity(for_each.body))
            }
            Kind::Scope(scope) if scope.inline => (
                "invoke",
                operation,
                self.catches(scope) + &self.handler("compensationHandler", scope.compensation),
            ),
            Kind::Scope(scope) if scope.isolated => {
                ("scope", " isolated='yes'".into(), self.scope_content(scope))
            }
            Kind::Scope(scope) => plain("scope", self.scope_content(scope)),
        }
    }

    fn link_ends(&self, id: Id) -> String {
        let join =
            self.activities[id].join.iter().map(|j| text_element("joinCondition", &join_text(j)));
        let targets = self.links_where(|link| link.target == id).into_iter();
        let targets = join.chain(targets.map(|link| format!("<target linkName='l{link}'/>\n")));
        let sources = self.links_where(|link| link.source == id).into_iter().map(|link| {
            let test = self.links[link].condition.as_ref();
            let test = test.map(|test| text_element("transitionCondition", &condition_text(test)));
            element("source", &format!(" linkName='l{link}'"), &test.unwrap_or_default())
        });
        unless_empty("targets", targets.collect()) + &unless_empty("sources", sources.collect())
    }

    fn events(&self, tag: &str, events: &[Event]) -> String {
        let event = |Event { message, body }: &Event| match message {
            Some(task) => {
                let attributes = format!(" partnerLink='world' operation='{}'", self.tasks[*task]);
                element(tag, &attributes, &self.activity(*body))
            }
            None => element("onAlarm", "", &(DELAY.to_owned() + &self.activity(*body))),
        };
        events.iter().map(event).collect()
    }

    fn handler(&self, tag: &str, body: Option<Id>) -> String {
        unless_empty(tag, body.map(|body| self.activity(body)).unwrap_or_default())
    }

    fn catches(&self, scope: &Scope) -> String {
        let catch = |(fault, body): &(Option<Fault>, Id)| match fault {
            Some(fault) => element("catch", &fault_name(*fault), &self.activity(*body)),
            None => element("catchAll", "", &self.activity(*body)),
        };
        scope.catches.iter().map(catch).collect()
    }

    fn scope_content(&self, scope: &Scope) -> String {
        [
            unless_empty("faultHandlers", self.catches(scope)),
            self.handler("compensationHandler", scope.compensation),
            self.handler("terminationHandler", scope.termination),
            unless_empty("eventHandlers", self.events("onEvent", &scope.events)),
            self.activity(scope.body),
        ]
        .concat()
    }
}

fn fault_name(fault: Fault) -> String {
    match fault {
        Fault::Own(number) => format!(" faultName='my:fault{number}'"),
        Fault::Join => " faultName='bpel:joinFailure'".into(),
        Fault::Completion => " faultName='bpel:completionConditionFailure'".into(),
        Fault::Other => unreachable!("it has no name"),
    }
}

fn counters(for_each: &ForEach) -> String {
    let last = for_each.count.map_or(OPAQUE.into(), |count| count.to_string());
    let only = if for_each.successful_only { " successfulBranchesOnly='yes'" } else { "" };
    let enough = for_each.enough.map(|count| format!("<branches{only}>{count}</branches>"));
    text_element("startCounterValue", "1")
        + &text_element("finalCounterValue", &last)
        + &unless_empty("completionCondition", enough.unwrap_or_default())
}

fn copy((variable, sum): &(usize, Sum)) -> String {
    let name = VARIABLES[*variable].trim_end_matches(".value");
    let part = if COUNTERS.contains(variable) { "" } else { " part='value'" };
    format!("<copy><from>{}</from><to variable='{name}'{part}/></copy>\n", sum_text(sum))
}

fn sum_text(Sum(constant, terms): &Sum) -> String {
    let term = |&(factor, variable): &(i64, usize)| match factor {
        1 => format!(" + ${}", VARIABLES[variable]),
        -1 => format!(" - ${}", VARIABLES[variable]),
        _ => format!(" + {factor} * ${}", VARIABLES[variable]),
    };
    let text = constant.to_string() + &terms.iter().map(term).collect::<String>();
    text.trim_start_matches("0 + ").into()
}

fn condition(test: &Condition) -> String {
    text_element("condition", &condition_text(test))
}

fn condition_text(test: &Condition) -> String {
    match test {
        Condition::Opaque => OPAQUE.into(),
        Condition::Constant(truth) => format!("{truth}()"),
        Condition::Compare(left, comparison, right) => {
            format!("{} {} {}", sum_text(left), comparison.sign(), sum_text(right))
        }
        Condition::Not(inner) => format!("not({})", condition_text(inner)),
        Condition::And(parts) => {
            format!("({})", parts.each_ref().map(condition_text).join(" and "))
        }
        Condition::Or(parts) => format!("({})", parts.each_ref().map(condition_text).join(" or ")),
    }
}

fn join_text(join: &Join) -> String {
    match join {
        Join::Link(link) => format!("$l{link}"),
        Join::Not(inner) => format!("not({})", join_text(inner)),
        Join::And(parts) => format!("({})", parts.each_ref().map(join_text).join(" and ")),
        Join::Or(parts) => format!("({})", parts.each_ref().map(join_text).join(" or ")),
    }
}
