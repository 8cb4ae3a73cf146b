//! What the XML layer resolves and what it refuses.

use super::{Document, parse};
use crate::source::{Diagnostics, Sources};

fn parsed(text: &str) -> Result<Document, Diagnostics> {
    let mut sources = Sources::from_archive([("a.xml".into(), text.into())].into());
    parse(&sources.load("a.xml".as_ref()).unwrap())
}

fn assert_refused(text: &str, line: usize, words: &str) {
    let error = parsed(text).unwrap_err().0.remove(0);
    assert!(error.message.contains(words), "{error:?}");
    assert_eq!(error.loc.unwrap().line, line);
}

#[test]
fn names_text_and_positions_are_resolved() {
    let text = "<!DOCTYPE a [<!-- <!ENTITY e 'no'> --><!ENTITY e \"x>&f;\"><!ENTITY f 'y'>]>\n\
        <a xmlns='urn:a' xmlns:p='urn:p'>\n\
        <!--é--><p:b k='&e;&#10;\n' p:k='2'>1&lt;<![CDATA[<&]]>&#x41;</p:b><c xmlns=''/></a>";
    let root = parsed(text).unwrap().root;
    let [b, c] = &root.children[..] else { panic!("two children") };
    assert_eq!([&*root.namespace, &*b.namespace, &*c.namespace], ["urn:a", "urn:p", ""]);
    assert_eq!(b.attribute("k"), Some("x>y\n "));
    let [_, foreign] = &b.attributes[..] else { panic!("two attributes") };
    assert_eq!([&*foreign.namespace, &*foreign.name, &*foreign.value], ["urn:p", "k", "2"]);
    assert_eq!((b.text.as_str(), b.loc.line, b.loc.column), ("1<<&A", 3, 9));
    assert_eq!(b.resolve("p:x"), (Some("urn:p"), "x"));
    assert_eq!(b.resolve("x"), (Some("urn:a"), "x"));
    assert_eq!(b.resolve("q:x"), (None, "x"));
}

#[test]
fn malformed_files_are_refused_at_their_line() {
    assert_refused("", 1, "no XML element");
    assert_refused("<a>\n<b>\n</a>", 3, "expected `</b>`");
    assert_refused("<a>\n<b>", 2, "never closed");
    assert_refused("<a/>\n<b/>", 2, "outside the root");
    assert_refused("\nhello", 2, "outside the root");
    assert_refused("<a>\n<b k='1' k='2'/></a>", 2, "twice");
    assert_refused("<a>\n<p:b/></a>", 2, "prefix `p`");
    assert_refused("<a>\n1 < 2 </a>", 2, "starts no element");
    assert_refused("<a>\n&nbsp;</a>", 2, "not declared");
}

#[test]
fn entities_that_could_hide_content_are_refused() {
    assert_refused("<!DOCTYPE a [<!ENTITY e SYSTEM 'b.xml'>]>\n<a>&e;</a>", 2, "never read");
    assert_refused("<!DOCTYPE a [<!ENTITY e '<b/>'>]><a>&e;</a>", 1, "markup");
    assert_refused("<!DOCTYPE a [<!ATTLIST a k CDATA 'v'>]><a/>", 1, "default attribute");
    assert!(parsed("<!DOCTYPE a SYSTEM 'a.dtd' [<!ENTITY e SYSTEM 'b.xml'>]><a/>").is_ok());
}

#[test]
fn expansion_and_nesting_are_limited() {
    assert_refused("<!DOCTYPE a [<!ENTITY e '&e;'>]><a>&e;</a>", 1, "expansion");
    let level = |n: usize| format!("<!ENTITY e{} '{}'>", n + 1, format!("&e{n};").repeat(10));
    let levels: String = (0..12).map(level).collect();
    assert_refused(
        &format!("<!DOCTYPE a [<!ENTITY e0 ''>{levels}]><a k='&e12;'/>"),
        1,
        "expansion",
    );
    let nested = |depth: usize| "<a>".repeat(depth) + &"</a>".repeat(depth);
    assert!(parsed(&nested(1_000)).is_ok());
    assert_refused(&nested(1_001), 1, "too deep");
}
