//! Event handlers (WS-BPEL 2.0, section 12.7).
//!
//! A message is taken only while the scope's activity runs. An alarm needs no such test: it is no
//! task, so one that rings late could as well have rung in time.

use super::super::tree::{Event, Id, Kind, Scope};
use super::threads::Strand;
use super::{Builder, Context, LANES};
use crate::model::PlaceId;

impl Builder<'_> {
    /// Whether the first thing that `id` does is to receive the message that creates the instance.
    pub(super) fn opens_with_birth(&self, id: Id, through_scopes: bool) -> bool {
        let activity = &self.tree.activities[id];
        let opens = |&inner: &Id| self.opens_with_birth(inner, through_scopes);
        activity.incoming.is_empty()
            && activity.skip.is_none()
            && match &activity.kind {
                Kind::Receive(exchange) => exchange.creates_instance,
                Kind::Sequence(steps) => steps.first().is_some_and(opens),
                Kind::Pick(branches) => branches.iter().all(opens),
                Kind::Flow(branches) => through_scopes && branches.iter().any(opens),
                Kind::Scope(scope) => through_scopes && opens(&scope.body),
                _ => false,
            }
    }

    pub(super) fn with_events(
        &mut self,
        scope: &Scope,
        from: PlaceId,
        to: PlaceId,
        context: &Context,
    ) {
        let context = &Context { is_exposed: true, ..context.clone() };
        let process = self.tree.activities[scope.body].process;
        let awaits_birth =
            self.opens_with_birth(scope.body, true) && self.tree.starts(process).len() == 1;
        let (first_birth, done) = (self.open.births.len(), self.place("done"));
        let body = self
            .strand(scope.body, |this, entry, _| this.activity(scope.body, entry, done, context));
        let births = self.open.births[first_birth..].to_vec();
        let ending = self.draft.steps.len();
        self.glue("disable", &[done], &[body.exit]);
        let (mut strands, mut sides) = (vec![body], Vec::new());
        for event in &scope.events {
            let [enabled, disabled, dropped] = ["enabled", "disabled", "dropped"]
                .map(|role| self.at(event.handler, |this| this.place(role)));
            if event.is_message || !event.repeats {
                self.draft.steps[ending].takes([enabled]).gives([disabled]);
                sides.push(
                    self.side(&[enabled, disabled, dropped], event.repeats.then_some(disabled)),
                );
            }
            let lanes = if event.repeats && context.has_room_for(LANES) { LANES } else { 1 };
            if event.repeats {
                self.limit_runs(event.handler, lanes, "the event handler");
            }
            for lane in 0..lanes + usize::from(event.is_message) {
                let context = Context {
                    repeats: context.repeats || event.repeats,
                    ..context.in_lane(event.handler, lane, lanes)
                };
                let (mut strand, idle) = self.lane(event, lane == lanes, enabled, &context);
                if !event.repeats {
                    self.step("disarm", &[idle, disabled], &[strand.exit, dropped]);
                }
                if awaits_birth {
                    for &birth in &births {
                        self.draft.steps[birth].takes([strand.entry]).gives([idle]);
                    }
                } else {
                    strand.entry = idle;
                }
                strands.push(strand);
            }
        }
        self.group(strands, sides, from, to);
    }

    /// One lane of a handler, whose entry is before the instance exists, and where it then waits.
    ///
    /// A spare lane takes one message beyond the bound and then only marks time. So no state is
    /// stuck, or final, merely because the other lanes are busy.
    fn lane(
        &mut self,
        event: &Event,
        is_spare: bool,
        enabled: PlaceId,
        context: &Context,
    ) -> (Strand, PlaceId) {
        let mut idle = PlaceId(0);
        let strand = self.strand(event.handler, |this, _, exit| {
            idle = if event.repeats { exit } else { this.spot("armed") };
            let first = this.draft.steps.len();
            if is_spare {
                let beyond = this.spot("beyond-bound");
                this.activity(event.handler + 1, idle, beyond, context);
                this.step("beyond-bound", &[beyond], &[beyond]);
            } else {
                this.activity(event.handler, idle, exit, context);
            }
            let starts =
                this.draft.steps[first..].iter_mut().filter(|step| step.inputs.contains_key(&idle));
            for step in starts.filter(|_| event.is_message) {
                step.takes([enabled]).gives([enabled]).overflows = is_spare;
            }
        });
        (strand, idle)
    }
}
