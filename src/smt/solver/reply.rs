//! The S-expressions that solvers print. Nesting costs no stack beyond a small fixed depth.

use std::ops::Range;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{Pow, Zero};

use super::{Literal, Model};
use crate::fractions::times;

/// `(- (/ (to_real 1) 3))` is about as deep as values get.
const MAX_VALUE_DEPTH: usize = 8;

/// Finds whole replies in output that arrives in pieces, looking at each byte once.
#[derive(Default)]
pub struct Splitter {
    position: usize,
    start: Option<usize>,
    depth: usize,
    /// The byte that ends the string, quoted symbol or comment that `position` is in.
    closer: Option<u8>,
}

impl Splitter {
    /// The next reply in `output`, which must only ever grow. Once the output `has_ended`, an
    /// unfinished reply counts too.
    pub fn next(&mut self, output: &[u8], has_ended: bool) -> Option<Range<usize>> {
        while let Some(&byte) = output.get(self.position) {
            let at = self.position;
            self.position += 1;
            match (self.closer, byte) {
                (Some(closer), _) => self.closer = (byte != closer).then_some(closer),
                (None, b';') if self.depth > 0 || self.start.is_none() => self.closer = Some(b'\n'),
                (None, _) if byte.is_ascii_whitespace() => {
                    if self.depth == 0 && self.start.is_some() {
                        return self.start.take().map(|start| start..at);
                    }
                }
                (None, b')') if self.depth == 1 => {
                    self.depth = 0;
                    return self.start.take().map(|start| start..at + 1);
                }
                (None, _) => {
                    self.start.get_or_insert(at);
                    match byte {
                        b'(' => self.depth += 1,
                        b')' => self.depth = self.depth.saturating_sub(1),
                        b'"' | b'|' => self.closer = Some(byte),
                        _ => {}
                    }
                }
            }
        }
        self.start.take_if(|_| has_ended).map(|start| start..output.len())
    }
}

/// Reads the reply to `get-value`, which must give a value to each of `symbols` and to no other.
pub fn parse_model(reply: &str, symbols: &[String]) -> Result<Model, String> {
    let mut tokens = Tokens(reply);
    let mut pairs = Vec::with_capacity(symbols.len());
    tokens.expect(Token::Open).ok_or("is not a list of values")?;
    while tokens.peek() != Some(Token::Close) {
        let name = tokens.expect(Token::Open).and_then(|()| tokens.symbol());
        let name = name.ok_or("is not a list of values")?;
        let value = tokens.value(0).filter(|_| tokens.expect(Token::Close).is_some());
        pairs.push((name.to_owned(), value.ok_or_else(|| format!("has no usable {name:?}"))?));
    }
    let given = pairs.len();
    let model: Model = pairs.into_iter().collect();
    match symbols.iter().find(|symbol| !model.contains_key(*symbol)) {
        Some(missing) => Err(format!("lacks a value for {missing:?}")),
        None if given > symbols.len() => Err("has values that were not asked for".into()),
        None => Ok(model),
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
}

#[derive(Clone, Copy)]
struct Tokens<'a>(&'a str);

impl<'a> Tokens<'a> {
    fn next(&mut self) -> Option<Token<'a>> {
        let mut text = self.0.trim_ascii_start();
        while text.starts_with(';') {
            text = text.split_once('\n')?.1.trim_ascii_start();
        }
        let (token, rest) = match text.bytes().next()? {
            b'(' => (Token::Open, &text[1..]),
            b')' => (Token::Close, &text[1..]),
            b'|' => text[1..].split_once('|').map(|(name, rest)| (Token::Quoted(name), rest))?,
            _ => {
                let ends = |byte: u8| byte.is_ascii_whitespace() || b"()|;".contains(&byte);
                let (word, rest) = text.split_at(text.bytes().position(ends).unwrap_or(text.len()));
                (Token::Word(word), rest)
            }
        };
        self.0 = rest;
        Some(token)
    }

    fn peek(mut self) -> Option<Token<'a>> {
        self.next()
    }

    fn expect(&mut self, token: Token<'_>) -> Option<()> {
        (self.next()? == token).then_some(())
    }

    fn symbol(&mut self) -> Option<&'a str> {
        match self.next()? {
            Token::Word(name) | Token::Quoted(name) => Some(name),
            Token::Open | Token::Close => None,
        }
    }

    fn value(&mut self, depth: usize) -> Option<Literal> {
        match self.next()? {
            Token::Word("true") => Some(Literal::Bool(true)),
            Token::Word("false") => Some(Literal::Bool(false)),
            Token::Word(word) => {
                Some(decimal(word).map_or_else(|| Literal::Symbol(word.into()), Literal::Number))
            }
            Token::Quoted(name) => Some(Literal::Symbol(name.into())),
            Token::Open if depth < MAX_VALUE_DEPTH => {
                let value = self.application(depth + 1)?;
                self.expect(Token::Close).map(|()| value)
            }
            Token::Open | Token::Close => None,
        }
    }

    fn application(&mut self, depth: usize) -> Option<Literal> {
        let number = match self.symbol()? {
            "as" => return self.value(depth).filter(|_| self.symbol().is_some()),
            "to_real" => self.number(depth)?,
            "-" => -self.number(depth)?,
            "/" => {
                times(&self.number(depth)?, &self.number(depth).filter(|by| !by.is_zero())?.recip())
            }
            _ => return None,
        };
        Some(Literal::Number(number))
    }

    fn number(&mut self, depth: usize) -> Option<BigRational> {
        match self.value(depth)? {
            Literal::Number(number) => Some(number),
            Literal::Bool(_) | Literal::Symbol(_) => None,
        }
    }
}

fn decimal(word: &str) -> Option<BigRational> {
    if let Ok(small) = word.parse::<i64>() {
        return Some(BigRational::from_integer(small.into()));
    }
    let (whole, fraction) = word.split_once('.').unwrap_or((word, ""));
    let fraction = fraction.trim_end_matches('0');
    let mut digits = whole.strip_prefix('-').unwrap_or(whole).bytes().chain(fraction.bytes());
    if !digits.all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let scaled: BigInt = format!("{whole}{fraction}").parse().ok()?;
    let unit = BigRational::new_raw(1.into(), Pow::pow(BigInt::from(10), fraction.len()));
    Some(times(&scaled.into(), &unit))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> Result<Literal, String> {
        parse_model(&format!("((|a b| {text}))"), &["a b".into()]).map(|model| model["a b"].clone())
    }

    #[test]
    fn replies_are_the_same_however_the_output_is_cut() {
        let output = b"; note (\nsat\r\n((|a )| 1) ; (\n (b 2))(error \"x ) \"\" y\")\nunsa";
        let expected = ["sat", "((|a )| 1) ; (\n (b 2))", "(error \"x ) \"\" y\")", "unsa"];
        for piece in 1..=output.len() {
            let mut splitter = Splitter::default();
            let mut found = Vec::new();
            for end in (0..output.len()).step_by(piece).chain([output.len()]) {
                while let Some(range) = splitter.next(&output[..end], end == output.len()) {
                    found.push(std::str::from_utf8(&output[range]).unwrap());
                }
            }
            assert_eq!(found, expected);
        }
    }

    #[test]
    fn values_are_read_as_each_solver_writes_them() {
        let ratio = |n: i32, d: i32| Ok(Literal::Number(BigRational::new(n.into(), d.into())));
        assert_eq!(value("(- (/ 2.0 3.0))"), ratio(-2, 3));
        assert_eq!(value("(/ (- 2) 3)"), ratio(-2, 3));
        assert_eq!(value("0.25"), ratio(1, 4));
        assert_eq!(value("false"), Ok(Literal::Bool(false)));
        assert_eq!(value("(as |u 1| User)"), Ok(Literal::Symbol("u 1".into())));
        assert_eq!(value("|17|"), Ok(Literal::Symbol("17".into())));
        let large = "123456789012345678901234567890";
        assert_eq!(value(large), Ok(Literal::Number(large.parse().unwrap())));
    }

    #[test]
    fn a_broken_model_is_refused() {
        for text in ["(/ 1 0)", "(+ 1 2)", "", "1 2", "1) (c 2", &"(- ".repeat(100_000)] {
            assert!(value(text).is_err());
        }
        let symbols = ["a".into(), "b".into()];
        assert_eq!(parse_model("((a 1))", &symbols), Err("lacks a value for \"b\"".into()));
        assert!(parse_model("((a 1) (b 2)", &symbols).is_err());
    }
}
