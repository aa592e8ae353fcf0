//! Another solver, as `--peer` names it: a command line with places for the file and the limits.

use std::ffi::OsString;
use std::path::Path;
use std::process::Command;
use std::str::FromStr;
use std::time::Duration;

#[derive(Clone, Debug)]
pub struct Peer {
    pub template: String,
    /// The program and its arguments. No shell sees them, so a file's name is one word whatever it holds.
    words: Vec<String>,
}

const FILE: &str = "{file}";
const DELTA: &str = "{delta}";
const TIMEOUT: &str = "{timeout}";

impl FromStr for Peer {
    type Err = String;

    fn from_str(template: &str) -> Result<Self, String> {
        let mut words = shlex::split(template).ok_or("a quotation mark is not closed")?;
        if words.is_empty() {
            return Err("the command is empty".into());
        }
        for word in &words {
            let misspelt = word.match_indices('{').find_map(|(start, _)| {
                let place = word[start..].split_inclusive('}').next()?;
                let name = place[1..].strip_suffix('}')?;
                let is_place = !name.is_empty() && name.chars().all(|letter| letter.is_ascii_alphabetic());
                (is_place && ![FILE, DELTA, TIMEOUT].contains(&place)).then_some(place)
            });
            if let Some(place) = misspelt {
                return Err(format!("{place} is none of {FILE}, {DELTA} and {TIMEOUT}"));
            }
        }
        if !words.iter().any(|word| word.contains(FILE)) {
            words.push(FILE.into());
        }
        Ok(Self { template: template.into(), words })
    }
}

impl Peer {
    pub fn program(&self) -> &str {
        &self.words[0]
    }

    pub fn command(&self, file: &Path, delta: f64, timeout: Duration) -> Command {
        // Whole seconds are all that some solvers read.
        let seconds = timeout.as_secs_f64().ceil().to_string();
        let mut command = Command::new(self.program());
        for word in &self.words[1..] {
            // The file goes in last, so that braces in its name are left alone.
            let word = word.replace(DELTA, &delta.to_string()).replace(TIMEOUT, &seconds);
            let pieces: Vec<_> = word.split(FILE).map(OsString::from).collect();
            command.arg(pieces.join(file.as_os_str()));
        }
        command
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arguments(template: &str, file: &str) -> Vec<String> {
        let peer: Peer = template.parse().unwrap();
        let command = peer.command(Path::new(file), 1e-4, Duration::from_millis(1500));
        command.get_args().map(|word| word.to_string_lossy().into()).collect()
    }

    #[test]
    fn places_are_filled_once_and_words_stay_whole() {
        let filled = arguments("z3 -T:{timeout} 'p {delta}' --in={file}", "a b; {delta}.smt2");
        assert_eq!(filled, ["-T:2", "p 0.0001", "--in=a b; {delta}.smt2"]);
        assert_eq!(arguments("z3 -model", "a.smt2"), ["-model", "a.smt2"]);
    }

    #[test]
    fn mistakes_are_named() {
        for (template, complaint) in [(" ", "empty"), ("z3 'a", "quotation"), ("z3 {fiel}", "{fiel} is none")]
        {
            assert!(template.parse::<Peer>().unwrap_err().contains(complaint), "{template}");
        }
    }
}
