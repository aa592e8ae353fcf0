//! When and from where to run local searches, and how to round what they find.

use crate::branch::{Probe, centre, is_vast};
use crate::interval::Interval;
use crate::local::{Descent, Stopping, Tactics};
use crate::search::{Context, Technique};
use crate::tape::System;

/// The work that one round of sampling may take, within these counts.
const SAMPLING_WORK: u64 = 25_000;
const SAMPLES: (u64, u64) = (4, 200);

/// How far a modest window reaches.
const MODEST: f64 = 8.0;

/// It needs nothing of the search's context as it works, so it can run beside the tree.
pub struct Multistart {
    /// Where points may lie.
    region: Vec<Interval>,
    tactics: Tactics,
    /// Points to start from at the next chance.
    seeds: Vec<Vec<f64>>,
    /// The best point that the tree has come by since the last descent.
    hint: Option<Probe>,
    may_descend: bool,
    may_sample: bool,
    delta: f64,
    descent: Descent,
    rng: fastrand::Rng,
    starts_made: u64,
    /// Where the last descent ended.
    latest: Vec<f64>,
    /// The descents and the work that the context has not been told of.
    descents: u64,
    work_told: u64,
}

impl Multistart {
    pub fn new(cx: &mut Context, region: Vec<Interval>, slack: f64) -> Self {
        let settings = cx.settings;
        let mut stopping = settings.stopping;
        stopping.ftol_abs = stopping.ftol_abs.min(0.01 * settings.delta);
        stopping.ftol_rel = stopping.ftol_rel.min(if settings.paper { f64::INFINITY } else { 1e-9 });
        let (use_lp, may_sample) =
            (settings.uses(Technique::LpCandidates), settings.uses(Technique::LocalSearch));
        let creases = if settings.paper { 0 } else { 3 };
        Self {
            region,
            tactics: Tactics { slack, stopping, use_lp, is_thorough: settings.paper, creases },
            seeds: Vec::new(),
            hint: None,
            may_descend: may_sample || (settings.paper && settings.local_optimization),
            may_sample,
            delta: settings.delta,
            descent: Descent::default(),
            rng: cx.rng.fork(),
            starts_made: 0,
            latest: Vec::new(),
            descents: 0,
            work_told: 0,
        }
    }

    pub fn work(&self) -> u64 {
        self.descent.work
    }

    /// Counts what was done since the last time, and returns its work.
    pub fn report(&mut self, cx: &Context) -> u64 {
        cx.monitor.counters.descents.add(std::mem::take(&mut self.descents));
        self.work() - std::mem::replace(&mut self.work_told, self.descent.work)
    }

    pub fn region(&self) -> &[Interval] {
        &self.region
    }

    pub fn set_region(&mut self, region: Vec<Interval>) {
        self.region = region;
    }

    pub fn slack(&self) -> f64 {
        self.tactics.slack
    }

    pub fn set_slack(&mut self, slack: f64) {
        self.tactics.slack = slack;
    }

    pub fn seed(&mut self, point: Vec<f64>) {
        self.seeds.push(point);
    }

    /// Whether [`first_descents`](Self::first_descents) has anywhere to start from.
    pub fn has_start(&self) -> bool {
        self.may_sample || !self.seeds.is_empty()
    }

    pub fn forget_hint(&mut self) {
        self.hint = None;
    }

    /// A point that the tree came by: refined if it is good enough, and otherwise kept as a hint.
    pub fn consider(&mut self, system: &System, probe: Probe) -> Option<Probe> {
        if self.accepts(&probe) {
            let refined = self.descend(system, probe.point.clone());
            return Some(if self.accepts(&refined) { refined } else { probe });
        }
        if self.hint.as_ref().is_none_or(|hint| probe.score < hint.score) {
            self.hint = Some(probe);
        }
        None
    }

    pub fn accepts(&self, probe: &Probe) -> bool {
        probe.score <= self.tactics.slack
    }

    /// Confines the region to small magnitudes and the seeds. Counterexamples deepen without end on an
    /// unbounded range, and the instance at a huge one drowns in rounding.
    fn stay_nearby(&mut self) {
        for (slot, range) in self.region.iter_mut().enumerate().filter(|(_, range)| is_vast(**range)) {
            let near = range.nearest(0.0);
            let window =
                Interval::point(near) + Interval::UNIT * Interval::point(MODEST * near.abs().max(1.0));
            let seeds = self.seeds.iter().map(|seed| Interval::point(seed[slot]));
            *range = range.intersect(seeds.fold(window, Interval::hull));
        }
    }

    /// The best point that descents from the seeds, and from the best of some samples, reach.
    pub fn first_descents(&mut self, system: &System, stays_nearby: bool) -> Probe {
        let whole = self.region.clone();
        if stays_nearby {
            self.stay_nearby();
        }
        let is_convex = !system.has_choice() && system.rows.iter().all(|row| system.tape.is_linear(row.slot));
        let mut starts = std::mem::take(&mut self.seeds);
        let centre = centre(system, &self.region);
        if starts.is_empty() && (is_convex || !system.has_goal()) {
            starts.push(centre.clone());
        }
        let mut best = Probe { point: centre, score: f64::INFINITY };
        for start in starts.into_iter().map(Some).chain((self.may_sample && !is_convex).then_some(None)) {
            if best.score <= 0.0 && !system.has_goal() {
                break;
            }
            let start = start.unwrap_or_else(|| self.sample(system));
            let probe = self.descend(system, start);
            if probe.score <= best.score {
                best = probe;
            }
        }
        self.region = whole;
        best
    }

    /// One more descent: by turns from the hint, and from a sample.
    pub fn next_descent(&mut self, system: &System) -> Probe {
        self.starts_made += 1;
        self.tactics.is_thorough = true;
        let start = match self.hint.take() {
            Some(hint) if self.starts_made % 2 == 1 => hint.point,
            _ => self.sample(system),
        };
        self.descend(system, start)
    }

    /// How the nearest point of the region does.
    pub fn rate(&mut self, system: &System, mut point: Vec<f64>) -> Probe {
        point.iter_mut().zip(&self.region).for_each(|(x, range)| *x = range.nearest(*x));
        Probe { score: self.descent.score(system, &point, self.tactics.slack), point }
    }

    pub fn descend(&mut self, system: &System, mut point: Vec<f64>) -> Probe {
        point.iter_mut().zip(&self.region).for_each(|(x, range)| *x = range.nearest(*x));
        let score = if self.may_descend {
            self.descents += 1;
            self.descent.improve(system, &self.region, &mut point, &self.tactics)
        } else {
            self.descent.score(system, &point, self.tactics.slack)
        };
        self.latest.clone_from(&point);
        Probe { point, score }
    }

    /// Moves `probe` into `region`, and within the `tightened` system if there is one, unless that
    /// costs half its room or makes it need δ. Says whether it did.
    pub fn move_into(
        &mut self,
        system: &System,
        tightened: Option<&System>,
        region: Vec<Interval>,
        probe: &mut Probe,
    ) -> bool {
        self.descent.score(system, &probe.point, self.tactics.slack);
        let was_clean = self.descent.is_clean(system);
        let whole = std::mem::replace(&mut self.region, region);
        let mut moved = self.descend(tightened.unwrap_or(system), probe.point.clone());
        let is_clean = self.tidy(tightened.unwrap_or(system), &mut moved);
        self.region = whole;
        let is_good = moved.score <= probe.score.max(0.5 * probe.score).max(-1.0) && (is_clean || !was_clean);
        if is_good {
            moved.score = self.descent.score(system, &moved.point, self.tactics.slack);
            *probe = moved;
        }
        is_good
    }

    /// The end of the last descent, carried on to the precision of doubles.
    pub fn polish(&mut self, system: &System) -> Vec<f64> {
        let mut point =
            if self.latest.is_empty() { centre(system, &self.region) } else { self.latest.clone() };
        let stopping = Stopping { ftol_rel: 1e-16, ftol_abs: 1e-16, max_evaluations: 500, max_seconds: None };
        let tactics = Tactics { stopping, is_thorough: false, creases: 0, ..self.tactics };
        self.descent.improve(system, &self.region, &mut point, &tactics);
        point
    }

    /// Rounds `probe` to as few decimals as cost it little. Says whether it then needs no δ.
    pub fn tidy(&mut self, system: &System, probe: &mut Probe) -> bool {
        let room = (-0.25 * probe.score).max(0.0);
        let loss = if system.has_goal() { room.min(0.01 * self.delta) } else { room };
        let allowed = if probe.score == f64::NEG_INFINITY { probe.score } else { probe.score + loss };
        self.descent.score(system, &probe.point, self.tactics.slack);
        let was_clean = self.descent.is_clean(system);
        let mut is_clean = was_clean;
        for scale in [1.0, 1e1, 1e2, 1e3, 1e4, 1e6, 1e9] {
            let round = |(&x, range): (&f64, &Interval)| {
                Some((x * scale).round() / scale).filter(|&x| range.contains(x)).unwrap_or(x)
            };
            let point: Vec<f64> = probe.point.iter().zip(&self.region).map(round).collect();
            let score = self.descent.score(system, &point, self.tactics.slack);
            if score <= allowed && (!was_clean || self.descent.is_clean(system)) {
                (*probe, is_clean) = (Probe { point, score }, self.descent.is_clean(system));
                break;
            }
        }
        is_clean
    }

    /// The best of some random points. Every other time it is any one, for the best are much alike.
    fn sample(&mut self, system: &System) -> Vec<f64> {
        let each = system.tape.cost() / 3 + 10 * self.region.len() as u64;
        let count =
            if self.starts_made % 4 == 2 { 1 } else { (SAMPLING_WORK / each).clamp(SAMPLES.0, SAMPLES.1) };
        let mut best = (f64::INFINITY, Vec::new());
        let mut point = Vec::new();
        for _ in 0..count {
            let (scale, at_corners) = (10_f64.powf(3.0 * self.rng.f64() - 0.5), self.rng.u8(..8) == 0);
            point.clear();
            point.extend(self.region.iter().enumerate().map(|(slot, &range)| {
                let near = range.nearest(0.0);
                let reach = scale * near.abs().max(1.0);
                let nearby = Interval::new(near - reach, near + reach);
                let window = if is_vast(range) { range.intersect(nearby) } else { range };
                let share = if at_corners { f64::from(self.rng.bool()) } else { self.rng.f64() };
                let x = window.lo + share * window.width();
                range.nearest(if system.tape.is_integer(slot) { x.round() } else { x })
            }));
            self.descent.work += 30 + 8 * point.len() as u64;
            let score = self.descent.score(system, &point, self.tactics.slack);
            if score < best.0 || best.1.is_empty() {
                best.0 = score;
                best.1.clone_from(&point);
            }
        }
        best.1
    }
}
