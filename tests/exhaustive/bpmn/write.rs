//! A model as a BPMN 2.0 file.

use super::{Guard, Id, Kind, Model, Repeat, Trigger};
use crate::xml::{element, text_element, unless_empty};

const ESCALATION: &str = "<escalationEventDefinition escalationRef='up'/>\n";
const SIGNAL: &str = "<signalEventDefinition signalRef='go'/>\n";
const COMPENSATE: &str = "<compensateEventDefinition/>\n";
const TIMER: &str =
    "<timerEventDefinition><timeDuration>PT1H</timeDuration></timerEventDefinition>\n";

impl Model {
    pub fn xml(&self) -> String {
        let pools = self.nodes_where(|node| node.kind == Kind::Pool);
        let processes = self.nodes_where(|node| matches!(node.kind, Kind::Pool | Kind::Called));
        let errors = (0..2).map(|code| format!("<error id='e{code}' errorCode='code{code}'/>\n"));
        let participants =
            pools.iter().map(|id| format!("<participant id='pool{id}' processRef='n{id}'/>\n"));
        let messages = self.messages.iter().map(|(from, to)| {
            format!("<messageFlow id='m{from}-{to}' sourceRef='n{from}' targetRef='n{to}'/>\n")
        });
        let collaboration = participants.chain(messages).filter(|_| pools.len() > 1).collect();
        let content = errors
            .chain([unless_empty("collaboration", collaboration)])
            .chain(
                self.has(|kind| {
                    kind == Kind::Escalate
                        || matches!(kind, Kind::Boundary(_, Trigger::Escalation { .. }))
                })
                .then(|| "<escalation id='up' escalationCode='up'/>\n".into()),
            )
            .chain(self.has(|kind| kind == Kind::Announce).then(|| "<signal id='go'/>\n".into()))
            .chain(processes.iter().map(|&process| self.node(process)));
        let namespaces =
            " xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL' targetNamespace='urn:cases'";
        element("definitions", namespaces, &content.collect::<String>())
    }

    fn node(&self, id: Id) -> String {
        let default = self.flows_where(|flow| flow.from == id && flow.guard == Guard::Default);
        let default: String = default.iter().map(|flow| format!(" default='f{flow}'")).collect();
        let (tag, attributes, content) = self.parts(id);
        element(tag, &format!(" id='n{id}'{attributes}{default}"), &content)
    }

    fn parts(&self, id: Id) -> (&'static str, String, String) {
        let plain = |tag, content: &str| (tag, String::new(), content.to_owned());
        let message = "<messageEventDefinition/>\n";
        match self.kind(id) {
            Kind::Pool => ("process", " isExecutable='true'".into(), self.inside(id)),
            Kind::Called => plain("process", &self.inside(id)),
            Kind::Call(process, repeat) => {
                ("callActivity", format!(" calledElement='n{process}'"), characteristics(repeat))
            }
            Kind::Escalate => plain("intermediateThrowEvent", ESCALATION),
            // With a step that is put off, no branch is sure to be waiting by then.
            Kind::Announce => ("intermediateThrowEvent", " async='true'".into(), SIGNAL.into()),
            Kind::Listen => plain("intermediateCatchEvent", SIGNAL),
            Kind::Compensate => plain("intermediateThrowEvent", COMPENSATE),
            Kind::Start => match self.kind(self.nodes[id].within) {
                Kind::EventSub(trigger) => {
                    ("startEvent", interruption("isInterrupting", trigger), definition(trigger))
                }
                _ => plain("startEvent", if self.receives(id) { message } else { "" }),
            },
            Kind::End => plain("endEvent", ""),
            Kind::Terminate => plain("endEvent", "<terminateEventDefinition/>\n"),
            Kind::ErrorEnd(code) => plain("endEvent", &definition(Trigger::Error(Some(code)))),
            Kind::Task { task, is_service, repeat } => {
                let tag = if is_service { "serviceTask" } else { "userTask" };
                (tag, format!(" name='t{task}'"), characteristics(repeat))
            }
            Kind::Sub(repeat) => plain("subProcess", &(characteristics(repeat) + &self.inside(id))),
            Kind::EventSub(_) => ("subProcess", " triggeredByEvent='true'".into(), self.inside(id)),
            Kind::Boundary(on, trigger) => {
                let attributes =
                    format!(" attachedToRef='n{on}'{}", interruption("cancelActivity", trigger));
                ("boundaryEvent", attributes, definition(trigger))
            }
            Kind::Event => {
                plain("intermediateCatchEvent", if self.receives(id) { message } else { TIMER })
            }
            Kind::Exclusive => plain("exclusiveGateway", ""),
            Kind::Parallel => plain("parallelGateway", ""),
            Kind::Inclusive => plain("inclusiveGateway", ""),
            Kind::EventBased => plain("eventBasedGateway", ""),
        }
    }

    fn inside(&self, container: Id) -> String {
        let nodes = self.nodes_where(|node| {
            node.within == container && !matches!(node.kind, Kind::Pool | Kind::Called)
        });
        let flows = self.flows_where(|flow| nodes.contains(&flow.from)).into_iter().map(|id| {
            let flow = self.flows[id];
            let ends = format!(" id='f{id}' sourceRef='n{}' targetRef='n{}'", flow.from, flow.to);
            let text = self.data.tests.get(&id).map_or("${coin.toss()}".into(), |test| test.text());
            let condition = (flow.guard == Guard::Condition)
                .then(|| text_element("conditionExpression", &text));
            element("sequenceFlow", &ends, &condition.unwrap_or_default())
        });
        let handled = self.handlers.iter().filter(|pair| nodes.contains(&pair.0));
        let handlers = handled.map(|(task, handler)| {
            element("boundaryEvent", &format!(" id='c{task}' attachedToRef='n{task}'"), COMPENSATE)
                + &format!("<association sourceRef='c{task}' targetRef='n{handler}'/>\n")
        });
        nodes.iter().map(|&id| self.node(id)).chain(flows).chain(handlers).collect()
    }
}

fn interruption(attribute: &str, trigger: Trigger) -> String {
    if trigger.interrupts() { String::new() } else { format!(" {attribute}='false'") }
}

fn definition(trigger: Trigger) -> String {
    match trigger {
        Trigger::Timer { .. } => TIMER.into(),
        Trigger::Escalation { .. } => ESCALATION.into(),
        Trigger::Signal => SIGNAL.into(),
        Trigger::Error(None) => "<errorEventDefinition/>\n".into(),
        Trigger::Error(Some(code)) => format!("<errorEventDefinition errorRef='e{code}'/>\n"),
    }
}

fn characteristics(repeat: Repeat) -> String {
    match repeat {
        Repeat::Once => String::new(),
        Repeat::Loop { test_before, most } => {
            let most = most.map(|most| format!(" loopMaximum='{most}'")).unwrap_or_default();
            element(
                "standardLoopCharacteristics",
                &format!(" testBefore='{test_before}'{most}"),
                "",
            )
        }
        Repeat::Instances { parallel, count, may_end_early } => {
            let early =
                may_end_early.then(|| text_element("completionCondition", "${coin.toss()}"));
            let content =
                text_element("loopCardinality", &count.to_string()) + &early.unwrap_or_default();
            element(
                "multiInstanceLoopCharacteristics",
                &format!(" isSequential='{}'", !parallel),
                &content,
            )
        }
    }
}
