//! Scripts from someone else's folder. A solver obeys commands that write files, such as
//! `(set-option :regular-output-channel ...)`, so only plain questions are passed on.

const COMMANDS: [&str; 11] = [
    "assert",
    "check-sat",
    "declare-const",
    "declare-datatype",
    "declare-datatypes",
    "declare-fun",
    "declare-sort",
    "define-fun",
    "define-sort",
    "set-info",
    "set-logic",
];
pub const PRODUCE_MODELS: &str = "(set-option :produce-models true)";

/// Whether `script` only declares, asserts and asks once. What solvers could split into tokens in
/// different ways is refused too.
pub fn screen(script: &str) -> Result<(), String> {
    let (mut depth, mut questions) = (0_usize, 0);
    // The byte that ends the comment or quoted symbol that we are in.
    let mut closer = None;
    for (at, byte) in script.bytes().enumerate() {
        match (closer, byte) {
            (_, b'\r' | 0) | (Some(b'|'), b'\\') | (None, b'"' | b'#' | b'\\') => {
                return Err(format!("it has a {:?} where no obligation has one", char::from(byte)));
            }
            (Some(end), _) => closer = (byte != end).then_some(end),
            (None, b';') => closer = Some(b'\n'),
            (None, b'(') if depth == 0 => {
                let command = script[at + 1..].split([' ', '\n', ')']).next().unwrap_or_default();
                if !COMMANDS.contains(&command) && !script[at..].starts_with(PRODUCE_MODELS) {
                    return Err(format!(
                        "it has the command {command:.40}, which no obligation has"
                    ));
                }
                questions += usize::from(command == "check-sat");
                depth = 1;
            }
            (None, _) if depth == 0 && !byte.is_ascii_whitespace() => {
                return Err("it has text outside any command".into());
            }
            (None, b'|') => closer = Some(b'|'),
            (None, b'(') => depth += 1,
            (None, b')') => depth -= 1,
            (None, _) => {}
        }
    }
    if depth == 0 && questions == 1 { Ok(()) } else { Err("it does not ask one question".into()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_and_comments_may_hold_anything_that_is_inert() {
        let script = "; (exit) \"\\\n(declare-const |(echo \";#| Bool)\n(check-sat)\n";
        assert_eq!(screen(&format!("{PRODUCE_MODELS}\n{script}")), Ok(()));
    }

    #[test]
    fn anything_but_one_plain_question_is_refused() {
        for start in [
            "(set-option :regular-output-channel |notes.txt|)",
            "( echo |sat|)",
            "(assert |a\\|) (exit |)",
            "; a\r(exit)\n",
            "(assert #| ) |# true)",
            "(assert true))",
            "(assert (true)",
            "(check-sat)",
        ] {
            assert!(screen(&format!("{start}(check-sat)")).is_err(), "{start}");
        }
    }
}
