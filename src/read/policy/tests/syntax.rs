use super::super::yaml::{comment, scalar};
use super::{read, read_with, refuses, rights};

const PLAIN: &str = "users:\n  jörg: [Clerk]\nroles:\n  Clerk: {tasks: [prüfen]}\n";

#[test]
fn any_section_may_be_absent_or_empty() {
    let empty = "users:\nroles: {}\nconstraints: []\ngoals: ~\npermissions: []\nimport:\ninitial:";
    for text in ["", "# nothing\n", "---\n", "{}", "null", empty] {
        assert!(read(text).policy.users.is_empty());
    }
}

#[test]
fn every_way_of_saving_gives_the_same_policy() {
    let json = "{\n\t\"users\":{\"j\\u00f6rg\":[\"Clerk\"]},\n\t\"roles\":\t{\"Clerk\":{\"tasks\":\"prüfen\"}}}";
    let forms: [Vec<u8>; 6] = [
        format!("\u{feff}{}", PLAIN.replace('\n', "\r\n")).into(),
        format!("\u{feff}{PLAIN}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        PLAIN.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        format!("%YAML 1.1\n---\n{PLAIN}...\n").into(),
        PLAIN.replace('ü', "u\u{308}").into(),
        json.into(),
    ];
    for form in forms {
        assert_eq!(rights(&read_with(form, &[]).unwrap()), ["prüfen jörg Clerk"]);
    }
}

#[test]
fn json_may_spell_a_character_as_a_surrogate_pair() {
    assert_eq!(read(r#"{"users": {"\ud842\udfb7\\ud": []}}"#).policy.users[0].name, "𠮷\\ud");
}

#[test]
fn json_errors_have_their_own_columns() {
    refuses(
        "\n {\"user\": {},\n\"role\": {}}",
        &["2:3 unknown key `user`", "3:1 unknown key `role`"],
    );
}

#[test]
fn keywords_and_numbers_are_names_as_typed() {
    let system = read(
        "users: {007: [on], 7: null, 1e3: [~], assert: []}\n\
         roles: {on: {tasks: no}, null: {tasks: null}, ~: {tasks: [null]}}",
    );
    assert_eq!(rights(&system), ["no 007 on", "null 1e3 ~", "null 7 null"]);
}

#[test]
fn anchors_and_merges_are_followed() {
    let system = read(
        "users: {a: &both [R, S], b: *both}\n\
         roles:\n  R: &base {tasks: [create]}\n  S: {<<: *base, tasks: [pay]}\n  T: {<<: [*base]}",
    );
    assert_eq!(rights(&system), ["create a R", "create b R", "pay a S", "pay b S"]);
    assert_eq!(system.policy.roles[2].permissions, system.policy.roles[0].permissions);
}

#[test]
fn a_key_may_not_repeat_in_any_spelling() {
    refuses(
        "users:\n  1: []\n  '1': []\n  é: []\n  e\u{301}: []",
        &["3:3 duplicate", "5:3 duplicate"],
    );
}

#[test]
fn what_yaml_would_misread_is_refused() {
    refuses("users: [a\nroles:", &["2:6 invalid YAML"]);
    refuses("users:\n---\nroles:", &["3:1 a second YAML document"]);
    refuses("initial: {tokens: {start: != 2}}", &["1:27 YAML reads `!=` as a tag"]);
    refuses("users: &a {u: *a}", &["1:15 this alias is inside"]);
}

#[test]
fn nesting_and_expansion_are_limited() {
    let message = |text: String| read_with(text, &[]).unwrap_err().0.remove(0).message;
    assert!(message(format!("{}x", "- ".repeat(100_000))).contains("nested more than 64"));
    assert!(message("[".repeat(100_000)).contains("nested more than 64"));
    let chain = |items: usize, links: usize| -> String {
        let link =
            |n: usize| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); items].join(","));
        std::iter::once("a0: &a0 x\n".to_owned()).chain((1..links).map(link)).collect()
    };
    assert!(message(format!("- [{}a]", "a,".repeat(1_000_001))).contains("punctuation marks"));
    assert!(message(chain(10, 12)).contains("aliases expand"));
    assert!(message(chain(1, 100)).contains("nested more than 64"));
}

#[test]
fn a_written_scalar_reads_back_as_itself() {
    let pieces = [
        "a", "no", "null", "007", "審", " ", ": ", " #", ",", "[", "}", "'", "\"", "\\", "\n",
        "\t", "-", "?", "*", "&", "!", "|", "%", "<<", "~", ":", "---", "\u{1b}", "\u{85}",
        "\u{2028}", "\u{feff}", "\u{a0}", "😀",
    ];
    let pairs =
        pieces.iter().flat_map(|a| pieces.iter().chain([&""]).map(move |b| format!("{a}{b}")));
    for name in pairs.chain(["word ".repeat(60)]).filter(|name| !name.trim().is_empty()) {
        let (written, remark) = (scalar(&name), comment(&name));
        let text = format!("users:\n  {written}: [{written}] {remark}\nroles:\n  {written}:\n");
        let policy =
            read_with(&text, &[]).unwrap_or_else(|errors| panic!("{text}{errors:?}")).policy;
        assert_eq!((&policy.users[0].name, &policy.users[0].roles), (&name, &vec![0.into()]));
    }
}
