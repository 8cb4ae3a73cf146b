//! Which conditions are evaluated, and that the others go either way.

use crate::{check, check_all, dead_tasks, get};

/// For each condition after these copies: `y` if it can only be true, `n` if only false, or `?`.
fn outcomes(copies: &[(&str, &str)], conditions: &[&str]) -> String {
    let variables = "<variables><variable name='i' type='xsd:int'/><variable name='b' type='xsd:boolean'/>\
        <variable name='d' type='xsd:decimal'/><variable name='s' type='xsd:NMTOKEN'/>\
        <variable name='o' element='my:o'/><variable name='m' messageType='my:M'/><variable name='n' messageType='my:M'/></variables>";
    let copy = |(from, to): &(&str, &str)| format!("<copy><from>{from}</from><to>{to}</to></copy>");
    let is_input = |name: &&str| copies.iter().all(|(_, to)| !to[1..].starts_with(name));
    let inputs: String = ["i", "s", "o", "m"].into_iter().filter(is_input).map(get).collect();
    let copies: String = copies.iter().map(copy).collect();
    let test = |(number, condition): (usize, &&str)| {
        format!(
            "<if><condition><![CDATA[{condition}]]></condition><empty name='y{number}'/><else><empty name='n{number}'/></else></if>"
        )
    };
    let tests: String = conditions.iter().enumerate().map(test).collect();
    let dead = dead_tasks(&check(
        &format!("{variables}<sequence>{inputs}<assign>{copies}</assign>{tests}</sequence>"),
        "",
    ));
    let is_dead = |side: &str, number: usize| dead.contains(&format!("{side}{number}"));
    let outcome = |number| match (is_dead("y", number), is_dead("n", number)) {
        (false, true) => 'y',
        (true, false) => 'n',
        (false, false) => '?',
        (true, true) => '!',
    };
    (0..conditions.len()).map(outcome).collect()
}

#[test]
fn arithmetic_and_logic_follow_xpath() {
    let conditions = [
        "1 + 2 * 3 = 7",
        "7 div 2 = 3.5",
        "5 - 2 - 1 != 2",
        "-$i lt 0",
        "1 = 1 or 1 = 2 and 1 = 2",
        "$b",
        "$i = '4'",
    ];
    assert_eq!(outcomes(&[("4", "$i"), ("$i &gt; 4", "$b")], &conditions), "yynyyny");
}

#[test]
fn only_a_declared_integer_has_no_fractions() {
    let conditions = ["$i > 1 and $i < 2", "$m.p > 1 and $m.p < 2"];
    assert_eq!(outcomes(&[], &conditions), "n?");
    assert_eq!(outcomes(&[("$m.p", "$i")], &conditions), "??");
}

#[test]
fn an_unknown_part_decides_only_what_it_can() {
    let conditions = [
        "my:f() and 1 = 2",
        "my:f() or 1 = 1",
        "my:f() and 1 = 1",
        "$i * $i < 0",
        "$i mod 2 = 3",
        "((",
        "$m.p/a[1] = 1",
    ];
    assert_eq!(outcomes(&[], &conditions), "ny?????");
}

#[test]
fn copies_see_those_before_them() {
    let copies = [("my:f()", "$m.p/a"), ("$m.p/a + 1", "$m.p/b"), ("$m", "$n")];
    assert_eq!(outcomes(&copies, &["$n.p/b - $m.p/a = 1", "$n.p/b = 1"]), "y?");
}

#[test]
fn a_literal_gives_its_leaves_and_a_vague_target_takes_them_away() {
    let literal = (
        "<literal><my:r xmlns=''><a>x</a><b><c>2</c></b><d>1</d><d>1</d></my:r></literal>",
        "$m.p",
    );
    let conditions = ["$m.p/a = 'x'", "getVariableData('m', 'p', '/my:r/b/c') = 2", "$m.p/d = 1"];
    assert_eq!(outcomes(&[literal], &conditions), "yy?");
    assert_eq!(outcomes(&[literal, ("3", "$m.p/b/*")], &conditions), "y??");
    assert_eq!(outcomes(&[literal, ("3", "$m.p/b/../a")], &conditions), "???");
}

#[test]
fn whether_a_node_exists_is_not_its_value() {
    assert_eq!(
        outcomes(&[("false()", "$m.p/a")], &["$m.p/a", "$m.p/a = false()", "$m.p/a = 'false'"]),
        "??y"
    );
}

#[test]
fn compensation_in_a_loop_does_not_take_the_last_counter_for_every_round() {
    let content = "<faultHandlers><catchAll><compensate/></catchAll></faultHandlers><sequence>\
        <forEach counterName='i' parallel='no'>\
        <startCounterValue>1</startCounterValue><finalCounterValue>9</finalCounterValue>\
        <scope><compensationHandler><if><condition>$i = 1</condition><empty name='first'/></if>\
        </compensationHandler><empty/></scope></forEach><throw faultName='my:f'/></sequence>";
    assert_eq!(check(content, "").verdicts()["no-dead-tasks"], "holds");
}

#[test]
fn each_item_of_a_sequence_is_unknown() {
    let content = "<forEach rangeName='item' parallel='no'><sequenceValue>$all</sequenceValue><scope>\
        <if><condition>$item = 1</condition><empty name='a'/><else><empty name='b'/></else></if>\
        </scope></forEach>";
    check(content, "goals: {both: {reachable: done(a) and done(b)}}").ended(0, "holds");
}

#[test]
fn two_nodes_are_compared_as_texts_and_a_copy_keeps_the_spelling() {
    let literal = ("<literal><my:o xmlns=''><a>007</a><b>7</b></my:o></literal>", "$o");
    assert_eq!(outcomes(&[literal], &["$o/a = $o/b", "$o/a != $o/b"]), "ny");
    assert_eq!(outcomes(&[literal], &["$o/a = $o/b", "$o/a = 7", "$o/a > $o/b"]), "?yn");
    assert_eq!(outcomes(&[literal, ("$o/a", "$o/c")], &["$o/c = '7'", "$o/a = 7"]), "?y");
    assert_eq!(outcomes(&[("1 + 1", "$o/a"), ("2", "$o/b")], &["$o/a = $o/b"]), "y");
}

#[test]
fn truth_depends_on_the_declared_type() {
    let copies = [("'false'", "$s"), ("0", "$d"), ("0", "$i"), ("false()", "$o")];
    assert_eq!(outcomes(&copies, &["$s", "$d", "$i", "$o", "$o = false()"]), "y?nyn");
    assert_eq!(outcomes(&[("<literal><my:a>false</my:a></literal>", "$m.p")], &["$m.p"]), "?");
    assert_eq!(outcomes(&[("'1.50'", "$d")], &["$d = '1.5'", "$d = 1.5"]), "?y");
}

#[test]
fn a_text_replaces_content_and_an_element_attributes_too() {
    let after = |from| {
        let copies = [("'USD'", "$o/a/@cur"), ("'EUR'", "$o/b/@cur"), (from, "$o/b")];
        outcomes(&copies, &["$o/b/@cur = 'USD'"])
    };
    assert_eq!(["$o/a", "$o/a/text()", "$s", "5"].map(after), ["y", "n", "n", "n"]);
    assert_eq!(
        outcomes(&[("''", "$o/a")], &["$o/a = ''", "$o/a/text() = ''", "$o/a/text() != 'x'"]),
        "ynn"
    );
}

#[test]
fn an_integer_may_be_given_a_fraction() {
    let after = |from| outcomes(&[(from, "$i")], &["$i > 0 and $i < 1"]);
    assert_eq!(["sum($o/a)", "$s", "1 div 2", "count($o/a)"].map(after), ["?", "?", "?", "n"]);
}

#[test]
fn xpath_2_and_doubles_leave_open_what_engines_may_differ_on() {
    let copies = [("10", "$o/a"), ("9", "$o/b")];
    let conditions =
        ["$o/a lt $o/b", "$o/a < $o/b", "xsd:boolean('false')", "0.1 + 0.2 = 0.3", "0.1 + 0.2 < 1"];
    assert_eq!(outcomes(&copies, &conditions), "?n??y");
}

#[test]
fn a_copy_that_keeps_its_name_takes_the_target_away() {
    let content = "<sequence><assign><copy><from>1</from><to>$o.p/a</to></copy>\
        <copy keepSrcElementName='yes'><from>$o.p/a</from><to>$o.p/b</to></copy></assign>\
        <if><condition>$o.p/b = 1</condition><empty/><else><empty name='gone'/></else></if></sequence>";
    assert_eq!(dead_tasks(&check(content, "")), [""; 0]);
}

#[test]
fn an_element_stands_for_a_message_of_one_part() {
    let sender = format!(
        "<variables><variable name='m' messageType='my:M'/></variables><sequence>{}\
        <invoke partnerLink='out' operation='op' inputVariable='m'/></sequence>",
        crate::set("m.body/n", "5")
    );
    let receiver = "<variables><variable name='e' element='my:e'/></variables><sequence>\
        <receive partnerLink='in' operation='op' variable='e' createInstance='yes'/>\
        <if><condition>$e/n = 5</condition><empty/><else><empty name='other'/></else></if></sequence>";
    assert_eq!(dead_tasks(&check_all(&[&sender, receiver], "")), ["other"]);
}

#[test]
fn paths_that_differ_in_namespace_are_different_nodes() {
    let copies = [("1", "$o/my:a"), ("2", "$o/xsd:a"), ("3", "$o/a"), ("4", "$o/@my:a")];
    let conditions = ["$o/my:a = 1", "$o/xsd:a = 2", "$o/child::a = 3", "$o/@a = 4"];
    assert_eq!(outcomes(&copies, &conditions), "yyy?");
    let literal = "<literal><my:o xmlns='urn:my'><a>1</a><a xmlns=''>2</a></my:o></literal>";
    assert_eq!(outcomes(&[(literal, "$o")], &["$o/my:a = 1", "$o/a = 1"]), "yn");
}

#[test]
fn a_prefix_means_what_it_does_where_it_stands() {
    let dead = |namespace: &str| {
        let content = format!(
            "<sequence>{}<if><condition xmlns:x='{namespace}'>$o.p/x:a = 1</condition><empty/>\
            <else><empty name='other'/></else></if></sequence>",
            crate::set("o.p/my:a", "1")
        );
        dead_tasks(&check(&content, "")).len()
    };
    assert_eq!(["urn:my", "urn:other"].map(dead), [1, 0]);
}

#[test]
fn what_is_assumed_of_outside_data_is_said_once_where_it_applies() {
    let notes = |condition: &str| {
        let content = format!(
            "<variables><variable name='o' element='my:o'/><variable name='i' type='xsd:int'/>\
            </variables><sequence>{}{}<if><condition>{condition}</condition><empty/></if></sequence>",
            get("o"),
            get("i")
        );
        check(&content, "").json()["notes"].to_string().matches("exactly one node").count()
    };
    assert_eq!(["$o/a > 1 or $o/b > 1", "$i > 1"].map(notes), [1, 0]);
}
