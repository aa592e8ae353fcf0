//! Cuts a stream into commands, each as soon as its closing parenthesis arrives.

use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use super::decode::Decoder;
use super::error::{Error, Excerpt, Fault};
use super::lexer::{Format, is_blank};

const CHUNK: usize = 1 << 16;

/// The bytes kept before a command, so that an error can show the start of its line.
const LOOK_BACK: usize = 256;

/// How many whole lines, and then characters, come before some place.
#[derive(Clone, Copy, Debug, Default)]
struct Position {
    lines: usize,
    characters: usize,
}

impl Position {
    fn after(self, text: &str) -> Self {
        let lines = self.lines + text.bytes().filter(|&byte| byte == b'\n').count();
        let characters = match text.rsplit_once('\n') {
            Some((_, last)) => last.chars().count(),
            None => self.characters + text.chars().count(),
        };
        Self { lines, characters }
    }
}

/// A stretch of the input that knows where it lies.
#[derive(Clone, Copy, Debug)]
pub struct Passage<'a> {
    pub text: &'a str,
    /// Holds `text` at `offset`, and starts at `origin`.
    surroundings: &'a str,
    offset: usize,
    origin: Position,
}

impl<'a> Passage<'a> {
    pub fn whole(text: &'a str) -> Self {
        Self { text, surroundings: text, offset: 0, origin: Position::default() }
    }

    /// Places a fault in `text` within the whole input.
    pub fn locate(&self, fault: Fault) -> Error {
        let span = self.offset + fault.span.start..self.offset + fault.span.end;
        let position = self.origin.after(&self.surroundings[..span.start]);
        let (line, column) = (position.lines + 1, position.characters + 1);
        Error { mistake: fault.mistake, line, column, excerpt: Excerpt::new(self.surroundings, span, line) }
    }
}

/// Holds one command at a time, however long the input is.
pub struct Reader<R> {
    input: BufReader<R>,
    decoder: Decoder,
    ended: bool,
    buffer: String,
    /// Where the buffer starts in the input.
    origin: Position,
    /// How much of the buffer has been handed out.
    taken: usize,
}

impl<R: Read> Reader<R> {
    pub fn new(input: R) -> Self {
        let (input, decoder) = (BufReader::with_capacity(CHUNK, input), Decoder::default());
        Self { input, decoder, ended: false, buffer: String::new(), origin: Position::default(), taken: 0 }
    }

    /// The format that the file's extension names, or else the one that its first word belongs to.
    pub fn format(&mut self, path: Option<&Path>) -> io::Result<Format> {
        match path.and_then(Path::extension) {
            Some(extension) if extension.eq_ignore_ascii_case("smt2") => return Ok(Format::Smt2),
            Some(extension) if extension.eq_ignore_ascii_case("dr") => return Ok(Format::Dr),
            _ => {}
        }
        loop {
            let rest = self.buffer[self.taken..].trim_start_matches(is_blank);
            let is_dr = rest.starts_with('#') || rest.starts_with("var");
            let is_open = "va".starts_with(rest);
            self.taken = self.buffer.len() - rest.len();
            if !is_open || !self.refill()? {
                return Ok(if is_dr { Format::Dr } else { Format::Smt2 });
            }
        }
    }

    /// All that is left.
    pub fn rest(&mut self) -> io::Result<Passage<'_>> {
        while self.refill()? {}
        Ok(self.take(self.buffer.len() - self.taken))
    }

    /// The next command, or stray text between commands, or a command that the input ends within.
    pub fn next_command(&mut self) -> io::Result<Option<Passage<'_>>> {
        let mut scanner = Scanner::default();
        let mut scanned = 0;
        loop {
            for &byte in &self.buffer.as_bytes()[self.taken + scanned..] {
                match scanner.step(byte) {
                    Step::Skip => self.taken += 1,
                    Step::Keep => scanned += 1,
                    Step::EndAfter => return Ok(Some(self.take(scanned + 1))),
                    Step::EndBefore => return Ok(Some(self.take(scanned))),
                }
            }
            // Stray text is cut short, for a stream of junk may have no end.
            if (scanner.is_stray && scanned >= LOOK_BACK) || !self.refill()? {
                return Ok((scanned > 0).then(|| self.take(scanned)));
            }
        }
    }

    fn take(&mut self, length: usize) -> Passage<'_> {
        let offset = self.taken;
        self.taken += length;
        let text = &self.buffer[offset..self.taken];
        Passage { text, surroundings: &self.buffer, offset, origin: self.origin }
    }

    /// Drops what was handed out and reads on. Returns false once there is nothing to add.
    fn refill(&mut self) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        let dropped = self.buffer.ceil_char_boundary(self.taken.saturating_sub(LOOK_BACK));
        self.origin = self.origin.after(&self.buffer[..dropped]);
        self.buffer.drain(..dropped);
        self.taken -= dropped;
        let chunk = match self.input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(true),
            chunk => chunk?,
        };
        let length = chunk.len();
        self.decoder.decode(chunk, &mut self.buffer);
        self.input.consume(length);
        self.ended = length == 0;
        Ok(true)
    }
}

/// What a byte means for the command being cut out.
enum Step {
    Skip,
    Keep,
    EndAfter,
    EndBefore,
}

/// Counts the parentheses that stand outside comments, strings and quoted symbols.
#[derive(Default)]
struct Scanner {
    depth: usize,
    /// The byte that ends the comment, string or quoted symbol that we are in.
    closer: Option<u8>,
    is_stray: bool,
}

impl Scanner {
    fn step(&mut self, byte: u8) -> Step {
        match (self.closer, byte) {
            (Some(closer), _) => self.closer = (byte != closer).then_some(closer),
            (None, b'(' | b';' | b'\n') if self.is_stray => return Step::EndBefore,
            (None, b';') => self.closer = Some(b'\n'),
            (None, b'(') => self.depth += 1,
            (None, _) if self.depth == 0 => self.is_stray |= !byte.is_ascii_whitespace(),
            (None, b')') if self.depth == 1 => return Step::EndAfter,
            (None, b')') => self.depth -= 1,
            (None, b'"' | b'|') => self.closer = Some(byte),
            (None, _) => {}
        }
        if self.depth == 0 && !self.is_stray { Step::Skip } else { Step::Keep }
    }
}
