//! Proofs from text that nobody vouches for, one at a time.

use std::io::{self, BufRead, Read};
use std::str::FromStr;

use dashu_int::{IBig, UBig};
use thiserror::Error;

use super::write::{COMPARISONS, READINGS, SIGNATURE, SORTS, VERSION};
use super::{Axis, Bound, Cut, Node, Proof, Ref, Refutation, Step, Tolerance};
use crate::syntax::Quote;
use crate::term::{Op, Operator, Rational, Totality};

const MAX_LINE: usize = 1 << 24;
/// In one proof, as is `MAX_WORDS`. That bounds the memory, and this the time.
const MAX_BYTES: usize = 1 << 29;
const MAX_WORDS: usize = 1 << 25;
/// Reducing a fraction takes time quadratic in its digits. Any literal of a script fits.
const MAX_DIGITS: usize = 1 << 17;

const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// Why a text is no proof.
#[derive(Debug, Error)]
pub enum Damage {
    #[error("expected {0}, found {1}")]
    Unexpected(&'static str, Quote),
    #[error("expected {0}, found the end of the line")]
    Missing(&'static str),
    #[error("the text ends within a proof")]
    Truncated,
    #[error("the format has version {0}, and this release reads version {VERSION}")]
    Version(Quote),
    #[error("there are more than {1} {0}")]
    Limit(&'static str, usize),
    #[error("the check was stopped")]
    Stopped,
    #[error("cannot read the proof: {0}")]
    Read(#[from] io::Error),
}

/// A proof, with the reading of undefined terms that it was made for, and the lines of each refutation.
pub struct Located {
    pub proof: Proof,
    pub totality: Totality,
    pub lines: Vec<Lines>,
}

#[derive(Default)]
pub struct Lines {
    pub claim: usize,
    pub definitions: Vec<usize>,
    /// And then the line after the last.
    pub steps: Vec<usize>,
}

/// Whether a text that starts so means to be a proof.
pub fn is_proof(start: &[u8]) -> bool {
    start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start).starts_with(SIGNATURE.as_bytes())
}

pub struct Reader<'a> {
    input: &'a mut dyn BufRead,
    /// Asked before each line.
    stop: &'a dyn Fn() -> bool,
    /// The number of the present line, where any damage is.
    pub line: usize,
    text: String,
    /// How much of the line has been read.
    offset: usize,
    bytes: usize,
    words: usize,
}

impl<'a> Reader<'a> {
    pub fn new(input: &'a mut dyn BufRead, stop: &'a dyn Fn() -> bool) -> Self {
        Self { input, stop, line: 0, text: String::new(), offset: 0, bytes: 0, words: 0 }
    }

    /// Whether another entry follows.
    pub fn has_entry(&mut self) -> Result<bool, Damage> {
        if self.line == 0 {
            self.advance()?;
            self.parse("`efsolve-proof`", |word| (word == SIGNATURE).then_some(()))?;
            match self.parse("a version", |word| Some(word.to_owned()))? {
                version if version == VERSION => {}
                version => return Err(Damage::Version(version.as_str().into())),
            }
        }
        (self.bytes, self.words) = (0, 0);
        self.advance()
    }

    /// The entry that [`has_entry`](Self::has_entry) found. An unknown answer has no proof.
    pub fn entry(&mut self) -> Result<Option<Located>, Damage> {
        const ANSWERS: &[(&str, Option<bool>)] =
            &[("unknown", None), ("unsat", Some(false)), ("witness", Some(true))];
        let Some(is_witness) = self.one_of("`unsat`, `witness` or `unknown`", ANSWERS)? else {
            return self.end_line().map(|()| None);
        };
        let totality = self.one_of("a reading of undefined terms", READINGS)?;
        let (claim, mut lines) = (self.line, Vec::new());
        let proof = if is_witness {
            self.witness(&mut lines)?
        } else {
            self.next_line()?;
            Proof::Unsat(self.refutation(claim, &mut lines)?)
        };
        self.one_of("a step or `end`", &[("end", ())])?;
        self.end_line()?;
        Ok(Some(Located { proof, totality, lines }))
    }

    fn witness(&mut self, lines: &mut Vec<Lines>) -> Result<Proof, Damage> {
        let tolerance = if self.takes("delta") {
            Tolerance::Delta(self.double()?)
        } else if self.takes("vacuous") {
            Tolerance::Vacuous(self.double()?)
        } else {
            self.one_of("`exact`, `delta` or `vacuous`", &[("exact", Tolerance::Exact)])?
        };
        let (claim, mut model, mut bounds) = (self.line, Vec::new(), Vec::new());
        self.next_line()?;
        while self.takes("value") {
            model.push((self.name()?, self.rational()?));
            self.next_line()?;
        }
        let quantifiers = self.refutation(claim, lines)?;
        while self.takes("bound") {
            let (claim, objective, lower) = (self.line, self.natural()?, self.rational()?);
            let earlier = self.pairs(Self::natural, Self::rational)?;
            self.next_line()?;
            bounds.push(Bound { objective, lower, earlier, refutation: self.refutation(claim, lines)? });
        }
        Ok(Proof::Witness { model, tolerance, quantifiers, bounds })
    }

    fn refutation(&mut self, claim: usize, all: &mut Vec<Lines>) -> Result<Refutation, Damage> {
        let (mut refutation, mut lines) = (Refutation::default(), Lines { claim, ..Lines::default() });
        while index(self.peek()).is_some() {
            let is_next = |word: &str| (index(word)? == refutation.definitions.len()).then_some(());
            self.parse("definitions in the order t0, t1, t2", is_next)?;
            refutation.definitions.push(self.node()?);
            lines.definitions.push(self.line);
            self.next_line()?;
        }
        while !matches!(self.peek(), "end" | "bound") {
            refutation.steps.push(self.step()?);
            lines.steps.push(self.line);
            self.next_line()?;
        }
        lines.steps.push(self.line);
        all.push(lines);
        // An empty refutation takes more room than its few words say.
        self.words += 8;
        Ok(refutation)
    }

    fn node(&mut self) -> Result<Node, Damage> {
        let sort = |this: &mut Self| this.one_of("`Real` or `Int`", SORTS);
        let keyword = self.parse("an operation", |word| Some(word.to_owned()))?;
        Ok(match keyword.as_str() {
            "constant" => Node::Constant { name: self.name()?, is_integer: sort(self)? },
            "variable" => {
                Node::Variable { level: self.natural()?, index: self.natural()?, is_integer: sort(self)? }
            }
            "choice" => Node::Skolem { of: self.term()?, index: self.natural()?, is_integer: sort(self)? },
            "real.pi" => Node::Pi,
            "+" => Node::Sum(self.rational()?, self.pairs(Self::rational, Self::term)?),
            "*" => Node::Product(self.pairs(Self::term, Self::natural)?),
            "reciprocal" => Node::Reciprocal(self.term()?),
            "^" => Node::Pow(self.term()?, self.term()?),
            "atan2" => Node::Atan2(self.term()?, self.term()?),
            "max" => Node::Max(self.term()?, self.term()?),
            "ite" => Node::Ite(self.term()?, self.term()?, self.term()?),
            "unspecified" => {
                Node::Unspecified(self.parse("an operation", operation)?, self.list(Self::term)?)
            }
            "and" => Node::And(self.list(Self::term)?),
            "forall" => Node::Forall(self.natural()?, self.term()?),
            word if let Some(comparison) = find(COMPARISONS, word) => {
                Node::Compare(self.term()?, comparison, self.rational()?)
            }
            word if let Some(Op::Call(function)) = operation(word) => Node::Call(function, self.term()?),
            word => return Err(Damage::Unexpected("an operation", word.into())),
        })
    }

    fn step(&mut self) -> Result<Step, Damage> {
        Ok(match self.parse("a step", |word| Some(word.to_owned()))?.as_str() {
            "instance" => Step::Instance(self.term()?, self.list(Self::term)?),
            "skolem" => Step::Skolem(self.term()?),
            "root" => Step::Root(self.list(|this| {
                Ok(Axis {
                    variable: this.term()?,
                    lo: this.double()?,
                    hi: this.double()?,
                    function: this.term()?,
                })
            })?),
            "unfold" => Step::Unfold(self.term()?),
            "eliminate" => Step::Eliminate(self.pairs(Self::term, Self::term)?),
            "narrow" => Step::Narrow(self.natural()?),
            "enclose" => Step::Enclose(self.natural()?),
            "quadratic" => {
                let mut rows = Vec::new();
                while !self.takes("at") {
                    rows.push((self.rational()?, self.term()?));
                }
                Step::Quadratic(rows, self.pairs(Self::rational, Self::term)?)
            }
            "relax" => Step::Relax(self.numbered(Self::weighted)?, self.list(Self::cut)?),
            "case" => Step::Case(self.term()?),
            "split" => Step::Split(self.term()?, self.double()?),
            "conflict" => Step::Conflict(self.natural()?),
            "combine" => Step::Combine(self.pairs(Self::term, Self::term)?),
            "taylor" => Step::Taylor(self.natural()?, self.list(Self::weighted)?),
            word => return Err(Damage::Unexpected("a step or `end`", word.into())),
        })
    }

    fn cut(&mut self) -> Result<Cut, Damage> {
        let (link, terms) = (
            self.parse("`product`, `curve` or `tangent`", |word| word.parse().ok())?,
            self.numbered(Self::weighted)?,
        );
        self.parse("`at`", |word| (word == "at").then_some(()))?;
        Ok(Cut { link, terms, points: self.numbered(Self::double)? })
    }

    fn weighted(&mut self) -> Result<(f64, Ref), Damage> {
        Ok((self.double()?, self.term()?))
    }

    /// Each item up to the next word that starts with a letter.
    fn numbered<T>(&mut self, item: fn(&mut Self) -> Result<T, Damage>) -> Result<Vec<T>, Damage> {
        std::iter::from_fn(|| {
            self.peek().starts_with(|first: char| !first.is_alphabetic()).then(|| item(self))
        })
        .collect()
    }

    /// Each item up to the end of the line.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, Damage>) -> Result<Vec<T>, Damage> {
        std::iter::from_fn(|| (!self.peek().is_empty()).then(|| item(self))).collect()
    }

    fn pairs<A, B>(
        &mut self,
        first: fn(&mut Self) -> Result<A, Damage>,
        second: fn(&mut Self) -> Result<B, Damage>,
    ) -> Result<Vec<(A, B)>, Damage> {
        self.list(|this| Ok((first(this)?, second(this)?)))
    }

    fn term(&mut self) -> Result<Ref, Damage> {
        self.parse("a term", |word| {
            Some(Ref::new(index(word.strip_prefix('!').unwrap_or(word))?).negated_if(word.starts_with('!')))
        })
    }

    fn natural<T: FromStr>(&mut self) -> Result<T, Damage> {
        self.parse("a natural number in range", natural)
    }

    fn double(&mut self) -> Result<f64, Damage> {
        self.parse("a finite double", |word| word.parse().ok().filter(|x: &f64| x.is_finite()))
    }

    fn rational(&mut self) -> Result<Rational, Damage> {
        if self.peek().trim_start_matches('-').split('/').any(|digits| digits.len() > MAX_DIGITS) {
            return Err(Damage::Limit("digits in a number", MAX_DIGITS));
        }
        self.parse("a rational", |word| {
            let size = word.strip_prefix('-').unwrap_or(word);
            let (numerator, denominator) = size.split_once('/').unwrap_or((size, "1"));
            let denominator = natural(denominator).filter(|denominator: &UBig| !denominator.is_zero())?;
            let size = Rational::from_parts(natural::<IBig>(numerator)?, denominator);
            Some(if word.starts_with('-') { -size } else { size })
        })
    }

    fn name(&mut self) -> Result<Box<str>, Damage> {
        self.parse("a name between bars", |word| {
            let mut pieces = word.strip_prefix('|')?.strip_suffix('|')?.split('%');
            let mut bytes = pieces.next()?.as_bytes().to_vec();
            for piece in pieces {
                let (code, rest) = piece.split_at_checked(2).filter(|_| !piece.starts_with('+'))?;
                bytes.push(u8::from_str_radix(code, 16).ok()?);
                bytes.extend(rest.bytes());
            }
            String::from_utf8(bytes).ok().map(Into::into)
        })
    }

    fn one_of<T: Copy>(&mut self, expected: &'static str, table: &[(&str, T)]) -> Result<T, Damage> {
        self.parse(expected, |word| find(table, word))
    }

    fn takes(&mut self, keyword: &str) -> bool {
        self.peek() == keyword && self.parse("", |_| Some(())).is_ok()
    }

    fn parse<T>(
        &mut self,
        expected: &'static str,
        read: impl FnOnce(&str) -> Option<T>,
    ) -> Result<T, Damage> {
        let word = self.peek();
        let value = match word {
            "" => Err(Damage::Missing(expected)),
            word => read(word).ok_or_else(|| Damage::Unexpected(expected, word.into())),
        }?;
        self.skip(word.len());
        self.words += 1;
        Ok(value)
    }

    /// The next word of the line, or nothing.
    fn peek(&self) -> &str {
        self.text[self.offset..].split_ascii_whitespace().next().unwrap_or_default()
    }

    fn skip(&mut self, length: usize) {
        self.offset = self.text.len() - self.text[self.offset + length..].trim_ascii_start().len();
    }

    fn end_line(&self) -> Result<(), Damage> {
        match self.peek() {
            "" => Ok(()),
            word => Err(Damage::Unexpected("the end of the line", word.into())),
        }
    }

    fn next_line(&mut self) -> Result<(), Damage> {
        if self.advance()? { Ok(()) } else { Err(Damage::Truncated) }
    }

    /// Goes on to the next line that is neither blank nor a comment, if there is one.
    fn advance(&mut self) -> Result<bool, Damage> {
        self.end_line()?;
        let mut bytes = Vec::new();
        while self.peek().is_empty() || self.peek().starts_with(';') {
            bytes.clear();
            self.line += 1;
            self.bytes += Read::take(&mut *self.input, MAX_LINE as u64 + 1).read_until(b'\n', &mut bytes)?;
            let limits = [
                (bytes.len(), "bytes in a line", MAX_LINE),
                (self.bytes, "bytes in a proof", MAX_BYTES),
                (self.words, "words in a proof", MAX_WORDS),
            ];
            if let Some((_, what, limit)) = limits.into_iter().find(|(count, _, limit)| count > limit) {
                return Err(Damage::Limit(what, limit));
            } else if (self.stop)() {
                return Err(Damage::Stopped);
            } else if bytes.is_empty() {
                (self.text, self.offset) = (String::new(), 0);
                return Ok(false);
            }
            let line = bytes.strip_prefix(BYTE_ORDER_MARK).filter(|_| self.line == 1).unwrap_or(&bytes);
            (self.text, self.offset) = (String::from_utf8_lossy(line).into(), 0);
            self.skip(0);
        }
        Ok(true)
    }
}

fn find<T: Copy>(table: &[(&str, T)], word: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
}

fn natural<T: FromStr>(word: &str) -> Option<T> {
    word.bytes().all(|byte| byte.is_ascii_digit()).then(|| word.parse().ok())?
}

/// No proof has room for more definitions, and a [`Ref`] holds this many.
fn index(word: &str) -> Option<usize> {
    natural(word.strip_prefix('t')?).filter(|&index| index < MAX_WORDS)
}

/// Only an operation's usual name counts, so that a spelling which scripts gain is no change to the format.
fn operation(word: &str) -> Option<Op> {
    match Operator::named(word)? {
        Operator::Plain(op) if Operator::spelling(op) == word => Some(op),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Entry, header};
    use super::*;

    const EVERYTHING: &str = "efsolve-proof 1\nunknown\nunsat total\nconflict 0\nend\n\
        witness partial exact\nend\nwitness partial vacuous 1e-300\nend\n\
        witness total-division delta 0.001\nvalue || 0\nvalue |a%20%7C%25%0A%CE%B1| -1/3\n\
        t0 constant |x'| Real\nt1 variable 0 1 Int\nt2 choice t9 3 Real\nt3 real.pi\nt4 + 1/2 -3 t0 2 t1\n\
        t5 * t0 2 t1 1\nt6 reciprocal t0\nt7 to_int t0\nt8 ^ t0 t1\nt9 atan2 t0 t1\nt10 max t0 t1\n\
        t11 ite !t13 t0 t1\nt12 unspecified div t0 t1\nt13 <= t0 1\nt14 >= t0 -1\nt15 = t0 0\nt16 and\n\
        t17 and t13 !t14\nt18 forall 63 !t17\ninstance t18 t0 t3\nskolem t18\nunfold t7\neliminate t0 t3\n\
        quadratic 1 t4 -1/2 t5 at 1/3 t0\nroot t1 -0.5 1.0 t4\n\
        narrow 2\nenclose 3\ncase !t13\nsplit t0 5e-324\nsplit t0 -1.7976931348623157e308\ncombine t4 t0\n\
        taylor 2 0.30000000000000004 t0 -0.0 t4\nbound 1 -5/2 0 7\nt0 real.pi\nconflict 1\nbound 0 0\nend\n";

    fn rewrite(mut text: &[u8]) -> Result<String, Damage> {
        let (mut reader, mut written) = (Reader::new(&mut text, &|| false), header());
        while reader.has_entry()? {
            written += &match reader.entry()? {
                Some(located) => Entry(Some(&located.proof), located.totality).to_string(),
                None => Entry(None, Totality::None).to_string(),
            };
        }
        Ok(written)
    }

    #[test]
    fn what_is_read_is_written_alike() {
        assert_eq!(rewrite(EVERYTHING.as_bytes()).unwrap(), EVERYTHING);
        let edited =
            format!("\u{feff}{}", EVERYTHING.replace(' ', " \t").replace('\n', " \r\n\r\n; why\r\n "));
        assert_eq!(rewrite(edited.as_bytes()).unwrap(), EVERYTHING);
    }

    #[test]
    fn a_changed_byte_is_refused_or_read_for_good() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let mut text = EVERYTHING.as_bytes().to_vec();
            text[random.usize(..EVERYTHING.len())] = *random.choice(b"0 9\n-/%|!t\xce\xff\x0c").unwrap();
            if let Ok(written) = rewrite(&text) {
                assert_eq!(rewrite(written.as_bytes()).unwrap(), written);
            }
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        let mut input = io::BufReader::new(b"efsolve-proof 1\n".chain(io::repeat(b' ')));
        let outcome = Reader::new(&mut input, &|| false).has_entry();
        assert!(matches!(outcome, Err(Damage::Limit(_, MAX_LINE))));
    }
}
