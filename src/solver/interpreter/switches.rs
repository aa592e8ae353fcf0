//! The options that a script can set and get, other than `:precision` and `:opt.priority`, which are part
//! of its problem.

use std::collections::BTreeMap;

use super::Setup;
use crate::syntax::{Attribute, Fault, Mistake};

/// Each option with its default, which also shows its type. The interpreter reads those that have an effect.
const DEFAULTS: &[(&str, &str)] = &[
    (":print-success", "false"),
    (":produce-models", "false"),
    (":smtlib2-compliant", "false"),
    (":global-declarations", "false"),
    (":local-optimization", "true"),
    (":random-seed", "0"),
    // What these ask for is always there.
    (":produce-assertions", "true"),
    (":produce-assignments", "true"),
    (":produce-unsat-assumptions", "true"),
    (":produce-unsat-cores", "true"),
    (":interactive-mode", "true"),
    (":incremental", "true"),
    // pySMT asks for diagnostics on standard output, where it would take them for replies.
    (":diagnostic-output-channel", "\"stderr\""),
    (":verbosity", "0"),
    // dReal's, for choices that efsolve makes by itself.
    (":polytope", "false"),
    (":forall-polytope", "false"),
    (":worklist-fixpoint", "false"),
];

/// The value of each option, as written.
pub struct Switches {
    values: BTreeMap<&'static str, String>,
    /// The options that the setup gives, which a script cannot overrule.
    fixed: Vec<&'static str>,
}

impl Switches {
    pub fn new(setup: &Setup) -> Self {
        let options = &setup.options;
        let given = [
            (":produce-models", setup.model.then(|| "true".into())),
            (":smtlib2-compliant", setup.bare.then(|| "true".into())),
            (":local-optimization", (!options.local_optimization).then(|| "false".into())),
            (":random-seed", (options.random_seed != 0).then(|| options.random_seed.to_string())),
        ];
        let values: BTreeMap<_, _> =
            given.into_iter().filter_map(|(key, value)| Some((key, value?))).collect();
        Self { fixed: values.keys().copied().collect(), values }
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        let (key, default) = known(key)?;
        Some(self.values.get(key).map_or(default, String::as_str))
    }

    pub fn is_on(&self, key: &str) -> bool {
        self.get(key) == Some("true")
    }

    pub fn number(&self, key: &str) -> u64 {
        self.get(key).and_then(|value| value.parse().ok()).unwrap_or_default()
    }

    /// Whether an option of another solver only says what to print, or how, so that no answer depends on it.
    pub fn is_cosmetic(key: &str) -> bool {
        [":pp.", ":print", ":produce", ":model", ":verbos"].iter().any(|prefix| key.starts_with(prefix))
    }

    /// Returns false if there is no such option.
    pub fn set(&mut self, Attribute { key, value, span }: Attribute) -> Result<bool, Fault> {
        let Some((key, default)) = known(key) else {
            return Ok((key, value) == (":regular-output-channel", "\"stdout\""));
        };
        let (fits, expected) = match default {
            "true" | "false" => (value.parse::<bool>().is_ok(), "`true` or `false`"),
            "0" => (value.parse::<u64>().is_ok(), "a numeral"),
            _ => (value.starts_with('"'), "a string"),
        };
        if !fits {
            return Err(Mistake::unexpected(expected, if value.is_empty() { ")" } else { value }).at(span));
        }
        if !self.fixed.contains(&key) {
            self.values.insert(key, value.into());
        }
        Ok(true)
    }
}

/// dReal writes `_` for `-` in some keys.
fn known(key: &str) -> Option<(&'static str, &'static str)> {
    let respelled = key.bytes().map(|byte| if byte == b'_' { b'-' } else { byte });
    DEFAULTS.iter().copied().find(|(name, _)| name.bytes().eq(respelled.clone()))
}
