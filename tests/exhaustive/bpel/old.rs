//! The spelling of BPEL4WS 1.1, for a WS-BPEL 2.0 file as `write` makes it.

use regex::Regex;

/// Patterns with their replacements, in order. Conditions become attributes, in double quotes.
const CHANGES: [(&str, &str); 22] = [
    (
        "http://docs.oasis-open.org/wsbpel/2.0/process/executable",
        "http://schemas.xmlsoap.org/ws/2003/03/business-process/",
    ),
    (r"\$(l\d+)", "bpel:getLinkStatus('$1')"),
    (r"\$(\w+)\.value", "bpel:getVariableData('$1', 'value')"),
    (r"\$(\w+)", "bpel:getVariableData('$1')"),
    (r"<from>([^<]*)</from>", r#"<from expression="$1"/>"#),
    (
        r">\s*<transitionCondition>([^<]*)</transitionCondition>\s*</source>",
        r#" transitionCondition="$1"/>"#,
    ),
    (r">\s*<targets>\s*<joinCondition>([^<]*)</joinCondition>", r#" joinCondition="$1">"#),
    (r"</?(targets|sources)>", ""),
    (
        r"<if([^>]*)>(LINKS)\s*<condition>([^<]*)</condition>",
        r#"<switch$1>$2<case condition="$3">"#,
    ),
    (r"<elseif>\s*<condition>([^<]*)</condition>", r#"</case><case condition="$1">"#),
    ("</elseif>", ""),
    ("<else>", "</case><otherwise>"),
    (r"</else>\s*</if>", "</otherwise></switch>"),
    ("</if>", "</case></switch>"),
    (r"<while([^>]*)>(LINKS)\s*<condition>([^<]*)</condition>", r#"<while$1 condition="$3">$2"#),
    (r"<(wait|onAlarm)([^>]*)>(LINKS)\s*<for>([^<]*)</for>", r#"<$1$2 for="$4">$3"#),
    (r"<(/?)exit\b", "<${1}terminate"),
    (r"<(/?)onEvent\b", "<${1}onMessage"),
    (r"</faultHandlers>\s*<terminationHandler>", FORCED),
    ("<terminationHandler>", "<faultHandlers><catch faultName='bpel:forcedTermination'>"),
    ("</terminationHandler>", "</catch></faultHandlers>"),
    (r"\n\s*\n", "\n"),
];
/// What `LINKS` stands for in a pattern. A condition in double quotes may have a `>`.
const LINKS: &str = r#"(?:\s*<(?:source|target) (?:[^>"]|"[^"]*")*>|\s*</source>)*"#;
const FORCED: &str = "<catch faultName='bpel:forcedTermination'>";

pub fn respell(xml: &str) -> String {
    CHANGES.iter().fold(xml.to_owned(), |text, (pattern, spelling)| {
        Regex::new(&pattern.replace("LINKS", LINKS))
            .unwrap()
            .replace_all(&text, *spelling)
            .into_owned()
    })
}
