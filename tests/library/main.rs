//! The library, as another program uses it.

#![allow(clippy::unwrap_used, reason = "these are tests")]

mod case;
mod check;
#[path = "../common/mod.rs"]
mod common;
mod host;

use common::corpus;
use dutyproof::Model;

/// The purchase order, which sticks if u1 creates the payment.
fn order() -> Model {
    let policy = corpus("purchase-order/p2-granted.yaml");
    Model::from_paths(&[corpus("purchase-order/order.bpel")], Some(&policy)).unwrap()
}

fn bpel(content: &str) -> String {
    let spaces = "xmlns='http://docs.oasis-open.org/wsbpel/2.0/process/executable' \
                  xmlns:xsd='http://www.w3.org/2001/XMLSchema'";
    format!("<process name='p' {spaces}>{content}</process>")
}

fn process(content: &str, policy: &str) -> Model {
    let files = [("p.bpel", bpel(content)), ("policy.yaml", policy.into())];
    Model::from_bytes(&["p.bpel"], Some("policy.yaml".as_ref()), files).unwrap()
}
