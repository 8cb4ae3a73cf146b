//! The words, literals and symbols of an expression.

use super::Language;

const MAX_TOKENS: usize = 500;
const PAIRS: [&str; 9] = ["==", "!=", "<=", ">=", "&&", "||", "..", "**", "//"];

#[derive(Clone, Copy, PartialEq)]
pub enum Token<'a> {
    Number(&'a str),
    Text(&'a str),
    /// A name between backticks, which is never a keyword.
    Quoted(&'a str),
    Word(&'a str),
    Symbol(&'a str),
}

/// `None` if there are too many, or if a text has an escape or no end.
pub fn of(text: &str, language: Language) -> Option<Vec<Token<'_>>> {
    let run = |text: &str, fits: fn(char) -> bool| text.find(|c| !fits(c)).unwrap_or(text.len());
    let digits = |text: &str| run(text, |c| c.is_ascii_digit());
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let tail = &rest[first.len_utf8()..];
        let is_quote = first == '"' || first == if language == Language::Juel { '\'' } else { '`' };
        let (token, length) = if is_quote {
            let inside = Some(&tail[..tail.find(first)?]).filter(|it| !it.contains('\\'))?;
            (
                if first == '`' { Token::Quoted(inside) } else { Token::Text(inside) },
                inside.len() + 2,
            )
        } else if first.is_ascii_digit() || first == '.' && digits(tail) > 0 {
            let whole = digits(rest);
            let fraction = rest[whole..].strip_prefix('.').map_or(0, digits);
            let length = whole + if fraction > 0 { fraction + 1 } else { 0 };
            (Token::Number(&rest[..length]), length)
        } else if first.is_alphabetic() || first == '_' {
            let length = run(rest, |c| c.is_alphanumeric() || c == '_');
            (Token::Word(&rest[..length]), length)
        } else {
            let length =
                first.len_utf8() + usize::from(PAIRS.iter().any(|it| rest.starts_with(it)));
            (Token::Symbol(&rest[..length]), length)
        };
        tokens.push(token);
        if tokens.len() > MAX_TOKENS {
            return None;
        }
        rest = rest[length..].trim_start();
    }
    Some(tokens)
}
