//! `efsolve._native`: SMT-LIB text in, plain values out. The API is in python/efsolve, and
//! `_native.pyi` there describes this module.

mod signals;

use std::time::Duration;

use efsolve::{Answer, Options, Reason, Solver, Statistics, Undefined};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use self::signals::Signals;

pyo3::create_exception!(efsolve, Error, PyValueError, "A script, an option or a proof that efsolve refused.");

/// The attributes of an `efsolve.Options`.
#[derive(FromPyObject)]
struct Settings {
    delta: Option<f64>,
    exact: bool,
    undefined: String,
    certify: bool,
    timeout: Option<f64>,
    work_limit: Option<u64>,
    jobs: usize,
    seed: u64,
}

impl Settings {
    fn options(&self, signals: Signals) -> Options {
        let undefined =
            if self.undefined == "unspecified" { Undefined::Unspecified } else { Undefined::False };
        let work_limit = self.work_limit.unwrap_or(u64::MAX);
        let mut options = (Options::default().exact(self.exact).undefined(undefined).certify(self.certify))
            .jobs(self.jobs)
            .random_seed(self.seed)
            .interrupt(move |done| done.work > work_limit || signals.poll());
        if let Some(delta) = self.delta {
            options = options.delta(delta);
        }
        // A time that no `Duration` holds is no limit.
        if let Some(Ok(timeout)) = self.timeout.map(Duration::try_from_secs_f64) {
            options = options.timeout(timeout);
        }
        options
    }
}

#[derive(IntoPyObject)]
struct Reply {
    answer: String,
    reason: Option<String>,
    /// The name, the sort and the value of each constant.
    values: Vec<(String, String, String)>,
    is_exact: bool,
    delta: f64,
    bounds: Vec<(f64, f64)>,
    proof: Option<String>,
    warnings: Vec<String>,
    statistics: [(&'static str, u64); 6],
}

impl Reply {
    fn new(solver: &Solver, answer: &Answer) -> Self {
        let values = answer.witness().into_iter().flat_map(|witness| witness.iter());
        let Statistics { boxes, candidates, counterexamples, descents, conflicts, work, .. } =
            solver.statistics();
        Self {
            answer: answer.to_string(),
            reason: if let Answer::Unknown(reason) = answer { Some(name(*reason)) } else { None },
            values: values
                .map(|(name, value)| (name.into(), format!("{:?}", value.sort()), value.to_string()))
                .collect(),
            is_exact: answer.witness().is_some_and(|witness| witness.is_exact()),
            delta: solver.delta(),
            bounds: solver.objective_bounds().into(),
            proof: solver.proof(),
            warnings: solver.warnings().into(),
            statistics: [
                ("boxes", boxes),
                ("candidates", candidates),
                ("counterexamples", counterexamples),
                ("descents", descents),
                ("conflicts", conflicts),
                ("work", work),
            ],
        }
    }
}

/// A reason as `--json` names it.
fn name(reason: Reason) -> String {
    match reason {
        // A signal ends in an exception, so only the limit on work is left.
        Reason::Interrupted => "work".into(),
        Reason::NoValue => "objective".into(),
        _ => format!("{reason:?}").to_lowercase(),
    }
}

fn load(scripts: &[String], options: Options) -> Result<Solver, efsolve::Error> {
    let mut solver = Solver::new(options)?;
    scripts.iter().try_for_each(|script| solver.load(script))?;
    Ok(solver)
}

fn refusal(error: efsolve::Error) -> PyErr {
    Error::new_err(error.to_string())
}

#[pyfunction]
fn constants(py: Python, scripts: Vec<String>) -> PyResult<Vec<(String, String)>> {
    py.detach(|| {
        let solver = load(&scripts, Options::default()).map_err(refusal)?;
        Ok(solver.constants().map(|(name, sort)| (name.into(), format!("{sort:?}"))).collect())
    })
}

#[pyfunction]
fn decide(py: Python, scripts: Vec<String>, settings: Settings, proof: Option<&str>) -> PyResult<Reply> {
    let signals = Signals::default();
    let options = settings.options(signals.clone());
    let reply = py.detach(|| {
        let mut solver = load(&scripts, options)?;
        let answer = match proof {
            Some(proof) => solver.verify_proof(proof)?,
            None => solver.check(),
        };
        Ok(Reply::new(&solver, &answer))
    });
    signals.reraise()?;
    reply.map_err(refusal)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Error", module.py().get_type::<Error>())?;
    module.add_function(wrap_pyfunction!(constants, module)?)?;
    module.add_function(wrap_pyfunction!(decide, module)?)
}
