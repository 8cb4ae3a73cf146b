//! Random models of nested blocks that SpiffWorkflow can run. Tasks are `T1`, `T2` and so on.

use fastrand::Rng;

const CONDITION: &str = "<conditionExpression>coin()</conditionExpression>";

/// The first and the last node of a block.
type Block = (String, String);

struct Generator {
    dice: Rng,
    count: usize,
    /// The XML of the scope that is being filled.
    xml: String,
    declarations: String,
}

pub fn model(seed: u64) -> String {
    let (xml, declarations) = Default::default();
    let mut generator = Generator { dice: Rng::with_seed(seed), count: 0, xml, declarations };
    let inside = generator.scope(5, "");
    format!(
        "<definitions xmlns='http://www.omg.org/spec/BPMN/20100524/MODEL'>{}\
         <process id='main' isExecutable='true'>{inside}</process></definitions>",
        generator.declarations
    )
}

impl Generator {
    fn id(&mut self, prefix: &str) -> String {
        self.count += 1;
        format!("{prefix}{}", self.count)
    }

    fn node(&mut self, tag: &str, attributes: &str, inside: &str) -> Block {
        let id = self.id(if tag == "userTask" { "T" } else { "n" });
        self.xml += &format!("<{tag} id='{id}' {attributes}>{inside}</{tag}>\n");
        (id.clone(), id)
    }

    fn flow(&mut self, id: &str, from: &Block, to: &Block, inside: &str) {
        let ends = format!("sourceRef='{}' targetRef='{}'", from.1, to.0);
        self.xml += &format!("<sequenceFlow id='{id}' {ends}>{inside}</sequenceFlow>\n");
    }

    fn chain(&mut self, blocks: &[&Block]) -> Block {
        for pair in blocks.windows(2) {
            let id = self.id("f");
            self.flow(&id, pair[0], pair[1], "");
        }
        (blocks[0].0.clone(), blocks[blocks.len() - 1].1.clone())
    }

    /// A gateway that leads to `usual` by default, and to each of `others` on a condition.
    fn split(&mut self, tag: &str, usual: &Block, others: &[&Block]) -> Block {
        let default = self.id("f");
        let split = self.node(tag, &format!("default='{default}'"), "");
        self.flow(&default, &split, usual, "");
        for other in others {
            let id = self.id("f");
            self.flow(&id, &split, other, CONDITION);
        }
        split
    }

    /// The nodes of a scope, which may end in an event with the definition `ending`.
    fn scope(&mut self, size: usize, ending: &str) -> String {
        let outer = std::mem::take(&mut self.xml);
        let (start, body) = (self.node("startEvent", "", ""), self.block(size));
        let (end, other) = (self.node("endEvent", "", ""), self.node("endEvent", "", ending));
        let split = self.split("exclusiveGateway", &end, &[&other]);
        self.chain(&[&start, &body, &split]);
        std::mem::replace(&mut self.xml, outer)
    }

    fn block(&mut self, size: usize) -> Block {
        if size == 1 {
            let count = "<loopCardinality>2</loopCardinality>";
            let repeat = format!(
                "<multiInstanceLoopCharacteristics isSequential='{}'>{count}\
                 </multiInstanceLoopCharacteristics>",
                self.dice.bool()
            );
            let choice = self.dice.usize(..8);
            let task = self.node("userTask", "", if choice == 0 { &repeat } else { "" });
            return if choice == 1 { self.catch(task, "signal") } else { task };
        }
        let shape = self.dice.usize(..9);
        if shape > 5 {
            return self.sub_process(size - 1);
        }
        let first = self.dice.usize(1..size);
        let (one, other) = (self.block(first), self.block(size - first));
        let tag = match shape {
            // In a second round, SpiffWorkflow lets a join use a token of the first once more.
            0 | 1 if first > 1 => return self.chain(&[&one, &other]),
            0 | 1 => {
                let merge = self.node("exclusiveGateway", "", "");
                let split = self.split("exclusiveGateway", &other, &[&merge]);
                return (self.chain(&[&merge, &one, &split]).0, other.1);
            }
            2 => "exclusiveGateway",
            3 => "inclusiveGateway",
            _ => "parallelGateway",
        };
        let join = self.node(tag, "", "");
        self.chain(&[&one, &join]);
        self.chain(&[&other, &join]);
        let split = if tag == "parallelGateway" {
            let split = self.node(tag, "", "");
            self.chain(&[&split, &one]);
            self.chain(&[&split, &other])
        } else {
            let usual = self.node("userTask", "", "");
            self.chain(&[&usual, &join]);
            self.split(tag, &usual, &[&one, &other])
        };
        (split.0, join.1)
    }

    fn sub_process(&mut self, size: usize) -> Block {
        let kind = self.dice.choice(["error", "escalation", "signal", "terminate"]).unwrap();
        let definition = self.definition(kind);
        let inside = self.scope(size, if kind == "signal" { "" } else { &definition });
        let sub = self.node("subProcess", "", &inside);
        if kind == "terminate" { sub } else { self.boundary(sub, &definition) }
    }

    fn definition(&mut self, kind: &str) -> String {
        if kind == "terminate" {
            return "<terminateEventDefinition/>".into();
        }
        let id = self.id("d");
        let code = if kind == "signal" { String::new() } else { format!("{kind}Code='{id}'") };
        self.declarations += &format!("<{kind} id='{id}' name='{id}' {code}/>");
        format!("<{kind}EventDefinition {kind}Ref='{id}'/>")
    }

    fn catch(&mut self, activity: Block, kind: &str) -> Block {
        let definition = self.definition(kind);
        self.boundary(activity, &definition)
    }

    fn boundary(&mut self, activity: Block, definition: &str) -> Block {
        let attributes = format!("attachedToRef='{}' cancelActivity='true'", activity.0);
        let event = self.node("boundaryEvent", &attributes, definition);
        let (task, merge) = (self.node("userTask", "", ""), self.node("exclusiveGateway", "", ""));
        self.chain(&[&event, &task, &merge]);
        self.chain(&[&activity, &merge])
    }
}
