//! The flags, and the options that they stand for.

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use log::LevelFilter;
use strum::VariantNames;

use super::quantity::{READINGS, duration, one_of, positive, size};
use crate::solver::{Expectation, Format, Options, Setup, Stopping, Technique, Undefined};

const EXAMPLES: &str = "\
Examples:
  efsolve problem.smt2 --delta 1e-4 --model
  efsolve proof.smt2 --timeout 30 --expect unsat
  efsolve --exact --in";

/// Decides exists-forall formulas over the reals, with transcendental functions.
#[derive(Debug, Parser)]
#[command(name = "efsolve", after_help = EXAMPLES, args_override_self = true, arg_required_else_help = true)]
#[command(
    args_conflicts_with_subcommands = true,
    subcommand_negates_reqs = true,
    disable_help_subcommand = true
)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Option<Command>,
    #[command(flatten)]
    pub solve: Solve,
    /// Print the version
    #[arg(short = 'v', long, short_alias = 'V')]
    pub version: bool,
}

#[derive(Debug, Subcommand)]
pub enum Command {
    Batch(super::batch::Batch),
    Verify(super::verify::Verify),
    /// Print a shell's completion script
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the man page
    Man,
}

#[derive(Debug, Args)]
pub struct Solve {
    /// An SMT-LIB or .dr file, or - for standard input
    #[arg(required_unless_present_any = ["stdin", "version"])]
    file: Option<PathBuf>,
    /// Read standard input, and answer each command as it arrives
    #[arg(long = "in", conflicts_with = "file")]
    stdin: bool,
    /// How far a witness may miss a comparison [default: 0.001]
    #[arg(long, alias = "precision", value_name = "D", value_parser = positive, allow_hyphen_values = true)]
    pub delta: Option<f64>,
    /// Print the model after the answer
    #[arg(long, alias = "produce-models")]
    model: bool,
    /// Answer sat, with a witness that needs no weakening
    #[arg(long)]
    exact: bool,
    /// What sqrt(-1) or 1/0 is: false, or unspecified [default: false]
    #[arg(long, value_name = "U", default_value = "false", value_parser = one_of(READINGS), hide_default_value = true, hide_possible_values = true)]
    undefined: Undefined,
    /// Have the referee prove each forall of the witness again
    #[arg(long)]
    check: bool,
    /// Answer only once the checker has confirmed a proof
    #[arg(long)]
    certify: bool,
    /// As --certify, and write the proofs to this file
    #[arg(long, value_name = "FILE")]
    pub proof: Option<PathBuf>,
    /// Answer unknown after this long: 30, 500ms, 2m
    #[arg(long, value_name = "T", value_parser = duration)]
    pub timeout: Option<Duration>,
    /// Answer unknown past this much memory: 512M, 2G
    #[arg(long, value_name = "M", value_parser = size)]
    pub memory: Option<usize>,
    /// Threads; 0 means every core
    #[arg(long, short, value_name = "N", default_value_t = 1)]
    jobs: usize,
    /// Print one JSON object for each check-sat
    #[arg(long)]
    pub json: bool,
    /// Exit with 3 unless the answer is sat, unsat or the file's status
    #[arg(long, value_name = "ANSWER", hide_possible_values = true)]
    pub expect: Option<Expectation>,
    /// Print counters and times on standard error
    #[arg(long)]
    pub stats: bool,
    /// Draw what the search pruned, tried and found
    #[arg(long, value_name = "FILE.svg")]
    pub plot: Option<PathBuf>,
    /// The one or two unknowns to draw [default: the first two]
    #[arg(long, value_name = "X,Y", requires = "plot")]
    pub axes: Option<String>,
    /// Run the published procedure alone
    #[arg(long)]
    paper: bool,
    /// Strengthen counterexample queries by this [default: 0.99 D]
    #[arg(long, value_name = "E", value_parser = positive, allow_hyphen_values = true)]
    epsilon: Option<f64>,
    /// Solve those queries to this precision [default: 0.98 D]
    #[arg(long, value_name = "I", value_parser = positive, allow_hyphen_values = true)]
    inner_delta: Option<f64>,
    /// With --paper, do not refine counterexamples with NLopt
    #[arg(long)]
    no_local_optimization: bool,
    /// Switch techniques off, to measure what they buy
    #[arg(long, hide = true, value_name = "TECHNIQUE", value_delimiter = ',', value_parser = technique())]
    without: Vec<Technique>,
    #[command(flatten)]
    pub dreal: DReal,
}

impl ValueEnum for Expectation {
    fn value_variants<'a>() -> &'a [Self] {
        &[Self::Sat, Self::Unsat, Self::Status]
    }

    fn to_possible_value(&self) -> Option<PossibleValue> {
        Some(match self {
            Self::Sat => PossibleValue::new("sat").alias("delta-sat"),
            Self::Unsat => "unsat".into(),
            Self::Status => "status".into(),
        })
    }
}

const FORMATS: &[(&str, Option<Format>)] =
    &[("auto", None), ("smt2", Some(Format::Smt2)), ("dr", Some(Format::Dr))];

const LOG_LEVELS: &[(&str, LevelFilter)] = &[
    ("trace", LevelFilter::Trace),
    ("debug", LevelFilter::Debug),
    ("info", LevelFilter::Info),
    ("warning", LevelFilter::Warn),
    ("error", LevelFilter::Error),
    ("critical", LevelFilter::Error),
    ("off", LevelFilter::Off),
];

// dReal's other flags. A doc comment here would become the description of the command.
#[derive(Debug, Args)]
pub struct DReal {
    #[arg(long, hide = true, default_value = "auto", value_parser = one_of(FORMATS))]
    // Spelled out, or clap would take the flag itself to be optional.
    format: std::option::Option<Format>,
    #[arg(long, hide = true)]
    smtlib2_compliant: bool,
    /// Log to standard error: info, debug or trace
    #[arg(long, value_name = "LEVEL", value_parser = one_of(LOG_LEVELS), hide_possible_values = true)]
    pub verbose: Option<LevelFilter>,
    #[arg(long, hide = true, default_value_t = 0)]
    random_seed: u64,
    #[arg(long, hide = true, overrides_with = "no_local_optimization")]
    local_optimization: bool,
    #[arg(long, hide = true, value_parser = positive)]
    nlopt_ftol_rel: Option<f64>,
    #[arg(long, hide = true, value_parser = positive)]
    nlopt_ftol_abs: Option<f64>,
    #[arg(long, hide = true, value_parser = clap::value_parser!(u32).range(1..=i64::from(i32::MAX)))]
    nlopt_maxeval: Option<u32>,
    #[arg(long, hide = true, value_parser = positive)]
    nlopt_maxtime: Option<f64>,

    // The rest have no effect.
    #[arg(long, hide = true)]
    polytope: bool,
    #[arg(long, hide = true)]
    forall_polytope: bool,
    #[arg(long, hide = true)]
    worklist_fixpoint: bool,
    #[arg(long, hide = true)]
    sat_default_phase: Option<u8>,
    #[arg(long, hide = true)]
    dump_theory_literals: bool,
    #[arg(long, hide = true)]
    debug_scanning: bool,
    #[arg(long, hide = true)]
    debug_parsing: bool,
}

fn technique() -> impl TypedValueParser<Value = Technique> {
    PossibleValuesParser::new(Technique::VARIANTS).try_map(|name| name.parse::<Technique>())
}

impl Solve {
    /// `None` for standard input.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| !self.stdin && *path != "-")
    }

    pub fn setup(&self) -> Setup {
        Setup {
            options: self.options(),
            format: self.dreal.format,
            model: self.model,
            bare: self.dreal.smtlib2_compliant,
            has_client: self.path().is_none(),
        }
    }

    fn options(&self) -> Options {
        let (dreal, default) = (&self.dreal, Stopping::default());
        Options {
            delta: self.delta,
            epsilon: self.epsilon,
            inner_delta: self.inner_delta,
            exact: self.exact,
            undefined: self.undefined,
            check: self.check,
            certify: self.certify || self.proof.is_some(),
            paper: self.paper,
            local_optimization: !self.no_local_optimization,
            timeout: self.timeout,
            interrupt: None,
            jobs: self.jobs,
            random_seed: dreal.random_seed,
            stopping: Stopping {
                ftol_rel: dreal.nlopt_ftol_rel.unwrap_or(default.ftol_rel),
                ftol_abs: dreal.nlopt_ftol_abs.unwrap_or(default.ftol_abs),
                max_evaluations: dreal.nlopt_maxeval.unwrap_or(default.max_evaluations),
                max_seconds: dreal.nlopt_maxtime,
            },
            disabled: self.without.clone(),
        }
    }
}
