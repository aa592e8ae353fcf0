//! The tokens of SMT-LIB and of .dr.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_while, take_while1};
use nom::character::complete::{char, one_of};
use nom::combinator::recognize;
use nom::multi::many1_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

use super::error::{Fault, Mistake};
use super::number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Smt2,
    Dr,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Open,
    Close,
    OpenBracket,
    CloseBracket,
    Comma,
    /// A simple symbol, a keyword or a number. `-1` may be either symbol or number, as the scope has it.
    Word,
    /// A symbol between bars.
    Quoted,
    String,
    /// An operator, `:` or `;` of .dr.
    Sign,
    End,
}

#[derive(Clone, Copy, Debug)]
pub struct Token<'a> {
    pub kind: Kind,
    /// As written, with any bars or quotes.
    pub text: &'a str,
    pub start: usize,
}

impl<'a> Token<'a> {
    pub fn span(&self) -> Range<usize> {
        self.start..self.start + self.text.len()
    }

    /// The symbol that the token spells: `|x|` and `x` are the same.
    pub fn name(&self) -> &'a str {
        if self.kind == Kind::Quoted { &self.text[1..self.text.len() - 1] } else { self.text }
    }

    pub fn is_symbol(&self) -> bool {
        self.kind == Kind::Quoted
            || (self.kind == Kind::Word && !matches!(self.text.as_bytes()[0], b'0'..=b'9' | b':'))
    }

    pub fn is_keyword(&self) -> bool {
        self.kind == Kind::Word && self.text.starts_with(':')
    }
}

/// A cursor in a text. Copy it to look ahead.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    pub source: &'a str,
    /// The end of the last token.
    pub offset: usize,
    format: Format,
}

impl<'a> Lexer<'a> {
    pub fn new(source: &'a str, format: Format) -> Self {
        Self { source, offset: 0, format }
    }

    pub fn next(&mut self) -> Result<Token<'a>, Fault> {
        let comment = if self.format == Format::Dr { '#' } else { ';' };
        let mut rest = self.source[self.offset..].trim_ascii_start();
        while rest.starts_with(|c: char| c == comment || (!c.is_ascii_graphic() && is_blank(c))) {
            rest = match rest.strip_prefix(comment) {
                Some(text) => text.split_once('\n').map_or("", |(_, after)| after),
                None => rest.trim_start_matches(is_blank),
            };
        }
        let start = self.source.len() - rest.len();
        let Some(first) = rest.chars().next() else {
            return Ok(Token { kind: Kind::End, text: "", start: self.offset });
        };
        let single = |kind| (kind, Ok((&rest[1..], &rest[..1])));
        let (kind, lexed) = match first {
            '(' => single(Kind::Open),
            ')' => single(Kind::Close),
            '[' => single(Kind::OpenBracket),
            ']' => single(Kind::CloseBracket),
            ',' => single(Kind::Comma),
            '|' => (Kind::Quoted, enclosed('|').parse(rest)),
            // A doubled quote stands for one, so a string is a run of simple ones.
            '"' => (Kind::String, recognize(many1_count(enclosed('"'))).parse(rest)),
            _ if self.format == Format::Smt2 => (Kind::Word, take_while1(is_in_word).parse(rest)),
            _ if is_in_dr_name(first) => (Kind::Word, dr_word(rest)),
            _ => (Kind::Sign, dr_sign(rest)),
        };
        let (_, text) = lexed.map_err(|_| refusal(first).at(start..start + first.len_utf8()))?;
        self.offset = start + text.len();
        Ok(Token { kind, text, start })
    }

    pub fn peek(&self) -> Result<Token<'a>, Fault> {
        { *self }.next()
    }

    /// Takes the next token if it is of this kind.
    pub fn accept(&mut self, kind: Kind) -> Result<bool, Fault> {
        let mut ahead = *self;
        let found = ahead.next()?.kind == kind;
        if found {
            *self = ahead;
        }
        Ok(found)
    }

    pub fn expect(&mut self, kind: Kind, expected: &'static str) -> Result<Token<'a>, Fault> {
        self.expect_that(|token| token.kind == kind, expected)
    }

    pub fn expect_that(
        &mut self,
        fits: impl FnOnce(&Token<'a>) -> bool,
        expected: &'static str,
    ) -> Result<Token<'a>, Fault> {
        let token = self.next()?;
        if fits(&token) { Ok(token) } else { Err(self.unexpected(token, expected)) }
    }

    /// Passes over tokens until `depth` parentheses, and any that open on the way, are closed.
    pub fn skip(&mut self, mut depth: usize) -> Result<(), Fault> {
        loop {
            match self.expect_that(|token| token.kind != Kind::End, "`)`")?.kind {
                Kind::Open => depth += 1,
                Kind::Close => depth -= 1,
                _ => {}
            }
            if depth == 0 {
                return Ok(());
            }
        }
    }

    pub fn unexpected(&self, token: Token, expected: &'static str) -> Fault {
        let span = token.span();
        let is_digit = |c: char| c.is_ascii_digit();
        let between_digits =
            self.source[..span.start].ends_with(is_digit) && self.source[span.end..].starts_with(is_digit);
        match token.kind {
            Kind::End => Mistake::Ended(expected),
            Kind::Comma if between_digits => Mistake::DecimalComma,
            Kind::String if expected == "a term" => Mistake::Unsupported("strings"),
            _ => Mistake::unexpected(expected, token.text),
        }
        .at(span)
    }
}

type Lexed<'a> = IResult<&'a str, &'a str, ()>;

fn enclosed<'a>(mark: char) -> impl Parser<&'a str, Output = &'a str, Error = ()> {
    recognize(delimited(char(mark), take_till(move |c| c == mark), char(mark)))
}

fn dr_word(input: &str) -> Lexed<'_> {
    alt((recognize((number::unsigned, take_while(is_in_dr_name))), take_while1(is_in_dr_name))).parse(input)
}

fn dr_sign(input: &str) -> Lexed<'_> {
    alt((tag("<="), tag(">="), tag("=="), tag("!="), tag("**"), recognize(one_of("+-*/^<>=:;")))).parse(input)
}

/// Why no token starts with this character.
fn refusal(first: char) -> Mistake {
    match first {
        '|' => Mistake::Unclosed("quoted symbol"),
        '"' => Mistake::Unclosed("string"),
        _ if is_dash(first) => Mistake::TypographicMinus(first),
        _ if first.is_control() => Mistake::Control(first),
        _ => Mistake::unexpected("a name, a number or an operator", &first.to_string()),
    }
}

/// White space, and the invisible characters that come along when text is pasted or files are joined.
/// The last is the end-of-file mark of Windows's `copy`.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{2060}' | '\u{1a}')
}

fn is_dash(c: char) -> bool {
    matches!(c, '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

#[inline]
fn is_in_word(c: char) -> bool {
    if c.is_ascii() {
        c.is_ascii_graphic() && !matches!(c, '(' | ')' | '[' | ']' | ',' | ';' | '"' | '|')
    } else {
        !(is_blank(c) || is_dash(c) || c.is_control())
    }
}

fn is_in_dr_name(c: char) -> bool {
    c.is_alphanumeric() || matches!(c, '_' | '.' | '\'')
}
