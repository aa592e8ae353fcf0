//! What every part of one search shares.

use std::cell::OnceCell;
use std::rc::Rc;

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Monitor, Problem, Reason, Settings};
use crate::normal::Formulas;
use crate::term::Terms;

pub struct Context<'a> {
    pub formulas: Formulas,
    pub settings: &'a Settings,
    pub monitor: &'a Monitor,
    pub problem: &'a Problem<'a>,
    pub rng: fastrand::Rng,
    /// Threads start only once a search has run long enough to repay them.
    pool: Rc<OnceCell<Option<ThreadPool>>>,
    work_at_start: u64,
    /// How many expressions have been paid for.
    expressions: usize,
}

impl<'a> Context<'a> {
    pub fn new(
        formulas: Formulas,
        settings: &'a Settings,
        monitor: &'a Monitor,
        problem: &'a Problem<'a>,
    ) -> Self {
        let (rng, work_at_start) = (fastrand::Rng::with_seed(settings.seed), monitor.counters.work.get());
        let expressions = formulas.exprs.size();
        Self { formulas, settings, monitor, problem, rng, pool: Rc::default(), work_at_start, expressions }
    }

    /// Runs `search` with each tolerance multiplied by `share`, and with at most `work`.
    pub fn scaled<T>(&mut self, share: f64, work: Option<u64>, search: impl FnOnce(&mut Context) -> T) -> T {
        let Settings { delta, epsilon, inner_delta, work_limit, .. } = *self.settings;
        let own_limit = work.map(|work| (self.work() - self.work_at_start).saturating_add(work));
        let settings = Settings {
            delta: share * delta,
            epsilon: share * epsilon,
            inner_delta: share * inner_delta,
            work_limit: work_limit.into_iter().chain(own_limit).min(),
            watched: None,
            ..self.settings.clone()
        };
        let formulas = std::mem::replace(&mut self.formulas, Formulas::new(&Terms::default()));
        let mut inner = Context {
            formulas,
            settings: &settings,
            rng: self.rng.fork(),
            pool: Rc::clone(&self.pool),
            ..*self
        };
        let result = search(&mut inner);
        (self.formulas, self.expressions) = (inner.formulas, inner.expressions);
        result
    }

    /// The clock that budgets run on.
    pub fn work(&self) -> u64 {
        self.monitor.counters.work.get()
    }

    /// Advances the clock by `work`, and by the cost of the expressions built since last time.
    pub fn spend(&mut self, work: u64) {
        let built =
            self.formulas.exprs.size() - std::mem::replace(&mut self.expressions, self.formulas.exprs.size());
        self.monitor.counters.work.add(work + 400 * built as u64);
    }

    /// Why the search must end, if it must.
    pub fn stopped(&self) -> Option<Reason> {
        if self.settings.work_limit.is_some_and(|limit| self.work() - self.work_at_start > limit) {
            return Some(Reason::Timeout);
        }
        self.monitor.stopped()
    }

    /// The threads, if more than one was asked for and the system gives them.
    pub fn pool(&self) -> Option<&ThreadPool> {
        let build = || ThreadPoolBuilder::new().num_threads(self.settings.jobs).build().ok();
        self.pool.get_or_init(|| (self.settings.jobs > 1).then(build).flatten()).as_ref()
    }
}
