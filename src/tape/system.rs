//! A quantifier-free formula compiled over one tape: its atoms are rows, and its logic is gates.

use std::sync::OnceLock;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Enclosures, Instruction, Limit, Slot, Tape};
use crate::interval::Interval;
use crate::normal::{Atom, Connective, Formula, Formulas, Logic, Relation, Role};
use crate::term::expr::{Expr, Exprs};
use crate::term::{Var, post_order};

#[derive(Clone, Debug)]
pub struct Row {
    pub slot: Slot,
    pub relation: Relation,
    pub role: Role,
    cone: OnceLock<Box<[Slot]>>,
}

impl Row {
    /// By how much `value` misses the relation. It is negative where there is room to spare.
    pub fn excess(&self, value: f64) -> f64 {
        match self.relation {
            _ if value.is_nan() => f64::INFINITY,
            Relation::Le | Relation::Lt => value,
            Relation::Eq => value.abs(),
            Relation::Ne => -value.abs(),
        }
    }

    /// Whether `value` meets the relation, but for the noise of floating point.
    pub fn is_met(&self, value: f64) -> bool {
        match self.relation {
            Relation::Le | Relation::Eq => self.excess(value) <= 1e-13,
            Relation::Lt | Relation::Ne => self.excess(value) < 0.0,
        }
    }
}

#[derive(Clone, Debug)]
enum Gate {
    Row(usize),
    Join(Connective, Box<[usize]>),
}

/// A conjunction of formulas. It only ever grows.
#[derive(Clone, Debug, Default)]
pub struct System {
    pub tape: Tape,
    pub rows: Vec<Row>,
    /// Closer enclosures of some slots, near their singularities.
    pub limits: Vec<Limit>,
    /// The expressions whose limits have been sought.
    limited: FxHashSet<Expr>,
    /// Each comes after its inputs.
    gates: Vec<Gate>,
    roots: Vec<usize>,
    gate_of: FxHashMap<Formula, usize>,
    has_goal: bool,
    choices: usize,
}

/// What is known of each row over one box, and what follows for the formula.
#[derive(Clone, Debug, Default)]
pub struct Agenda {
    pub truths: Vec<Option<bool>>,
    /// The undecided rows that bear on the formula.
    pub open: Vec<usize>,
    /// Those of them without which it fails.
    pub required: Vec<usize>,
    gates: Vec<(Option<bool>, Need)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Need {
    None,
    Optional,
    Required,
}

impl System {
    pub fn new(formulas: &Formulas, variables: Vec<Var>) -> Self {
        Self { tape: Tape::new(&formulas.exprs, variables), ..Self::default() }
    }

    pub fn add(&mut self, formulas: &Formulas, root: Formula) {
        let order = post_order([root], |formula, found| {
            if !self.gate_of.contains_key(&formula) {
                found.extend(formulas.children(formula));
            }
        });
        for formula in order {
            if self.gate_of.contains_key(&formula) {
                continue;
            }
            self.gates.push(match *formulas.logic(formula) {
                Logic::Atom(Atom { expr, relation, role }) => {
                    let slot = self.tape.add(&formulas.exprs, expr);
                    self.rows.push(Row { slot, relation, role, cone: OnceLock::new() });
                    self.has_goal |= role == Role::Goal;
                    Gate::Row(self.rows.len() - 1)
                }
                Logic::Join(connective, ref parts) => {
                    self.choices += usize::from(connective == Connective::Or);
                    Gate::Join(connective, parts.iter().map(|part| self.gate_of[part]).collect())
                }
                Logic::Bind(..) => unreachable!("a system has no quantifier"),
            });
            self.gate_of.insert(formula, self.gates.len() - 1);
        }
        self.roots.push(self.gate_of[&root]);
    }

    /// Finds the limits of the products within `roots` that `enclosures` show to be singular.
    /// The formula holds only where each expression that `is_capped` is at most zero.
    pub fn add_limits(
        &mut self,
        exprs: &mut Exprs,
        enclosures: &Enclosures,
        roots: Vec<Expr>,
        is_capped: impl Fn(Expr) -> bool,
    ) {
        for product in exprs.reachable(roots) {
            if self.limited.insert(product) {
                self.limits.extend(Limit::find(exprs, &self.tape, enclosures, product, &is_capped));
            }
        }
    }

    /// The system along the crease of the absolute value in `slot`, where it is smooth again.
    pub fn along_crease(&self, slot: Slot) -> Self {
        let mut system = self.clone();
        if let Some(argument) = self.tape.crease(slot) {
            system.tape.code[slot] = Instruction::Const(Interval::ZERO);
            system.rows.iter_mut().for_each(|row| row.cone = OnceLock::new());
            let (relation, role) = (Relation::Eq, Role::Weak);
            system.rows.push(Row { slot: argument, relation, role, cone: OnceLock::new() });
            system.gates.push(Gate::Row(system.rows.len() - 1));
            system.roots.push(system.gates.len() - 1);
        }
        system
    }

    /// Whether there is a disjunction.
    pub fn has_choice(&self) -> bool {
        self.choices > 0
    }

    /// The number of disjunctions.
    pub fn choices(&self) -> usize {
        self.choices
    }

    /// Whether a local search should meet `row` by as much as it can, or merely meet it.
    pub fn is_soft(&self, row: &Row) -> bool {
        row.role == if self.has_goal { Role::Goal } else { Role::Weak }
    }

    pub fn has_goal(&self) -> bool {
        self.has_goal
    }

    /// The slots that a row is computed from.
    pub fn cone<'a>(&self, row: &'a Row) -> &'a [Slot] {
        row.cone.get_or_init(|| self.tape.cone(row.slot))
    }

    /// The variables of a row.
    pub fn support<'a>(&self, row: &'a Row) -> &'a [Slot] {
        let cone = self.cone(row);
        &cone[..cone.partition_point(|&slot| slot < self.tape.dimension())]
    }

    /// Brings `agenda` up to date with its truths, and gives the truth of the whole if it has one.
    pub fn resolve(&self, agenda: &mut Agenda) -> Option<bool> {
        let Agenda { truths, open, required, gates } = agenda;
        open.clear();
        required.clear();
        gates.clear();
        let join = |gates: &[(Option<bool>, Need)], decisive: bool, inputs: &[usize]| {
            let any = |truth| inputs.iter().any(|&input| gates[input].0 == truth);
            if any(Some(decisive)) { Some(decisive) } else { (!any(None)).then_some(!decisive) }
        };
        for gate in &self.gates {
            let truth = match gate {
                Gate::Row(row) => truths[*row],
                Gate::Join(connective, inputs) => join(gates, *connective == Connective::Or, inputs),
            };
            gates.push((truth, Need::None));
        }
        let whole = join(gates, false, &self.roots);
        if whole.is_some() {
            return whole;
        }
        self.roots.iter().for_each(|&root| gates[root].1 = Need::Required);
        for (index, gate) in self.gates.iter().enumerate().rev() {
            match (gate, gates[index]) {
                (_, (Some(_), _) | (_, Need::None)) => {}
                (Gate::Row(row), (_, need)) => {
                    open.push(*row);
                    required.extend((need == Need::Required).then_some(*row));
                }
                (Gate::Join(connective, inputs), (_, need)) => {
                    let has_choice = *connective == Connective::Or
                        && inputs.iter().filter(|&&input| gates[input].0.is_none()).nth(1).is_some();
                    let need = if has_choice { Need::Optional } else { need };
                    inputs.iter().for_each(|&input| gates[input].1 = gates[input].1.max(need));
                }
            }
        }
        None
    }

    /// Whether each formula holds all over `region`, or nowhere in it, in the order that they were added.
    pub fn truths_over(&self, region: &[Interval]) -> Vec<Option<bool>> {
        let mut enclosures = Enclosures::default();
        enclosures.forward(&self.tape, region);
        let truths = self.rows.iter().map(|row| row.relation.decide(enclosures[row.slot])).collect();
        let mut agenda = Agenda { truths, ..Agenda::default() };
        self.resolve(&mut agenda);
        self.roots.iter().map(|&root| agenda.gates[root].0).collect()
    }

    /// How badly a point with these values does: it may pass for a solution if this is at most
    /// `slack`, and below zero it has room to spare. `scores` gets the same for each gate.
    pub fn score(&self, value: impl Fn(Slot) -> f64, slack: f64, scores: &mut Vec<f64>) -> f64 {
        scores.clear();
        let greatest = |scores: &[f64], inputs: &[usize]| {
            inputs.iter().fold(f64::NEG_INFINITY, |a, &i| a.max(scores[i]))
        };
        for gate in &self.gates {
            scores.push(match gate {
                Gate::Row(row) => {
                    let row = &self.rows[*row];
                    let (value, is_weak) = (value(row.slot), matches!(row.role, Role::Weak | Role::Goal));
                    let excess = row.excess(value);
                    match row.is_met(value) {
                        true if !self.is_soft(row) || row.relation == Relation::Eq => f64::NEG_INFINITY,
                        false if !is_weak || slack == 0.0 => excess + 2.0 * slack + f64::MIN_POSITIVE,
                        false if !self.is_soft(row) && excess <= slack => f64::NEG_INFINITY,
                        true => excess.min(0.0),
                        false => excess,
                    }
                }
                Gate::Join(Connective::And, inputs) => greatest(scores, inputs),
                Gate::Join(Connective::Or, inputs) => {
                    inputs.iter().fold(f64::INFINITY, |a, &i| a.min(scores[i]))
                }
            });
        }
        greatest(scores, &self.roots)
    }

    /// Rows that together imply the formula: of each disjunction, the part with the best score.
    pub fn best_rows(&self, scores: &[f64]) -> Vec<usize> {
        let mut is_chosen = vec![false; self.gates.len()];
        self.roots.iter().for_each(|&root| is_chosen[root] = true);
        let mut rows = Vec::new();
        for (index, gate) in self.gates.iter().enumerate().rev() {
            match gate {
                _ if !is_chosen[index] => {}
                Gate::Row(row) => rows.push(*row),
                Gate::Join(Connective::And, inputs) => {
                    inputs.iter().for_each(|&input| is_chosen[input] = true)
                }
                Gate::Join(Connective::Or, inputs) => {
                    let best = inputs.iter().min_by(|&&a, &&b| scores[a].total_cmp(&scores[b]));
                    best.into_iter().for_each(|&input| is_chosen[input] = true);
                }
            }
        }
        rows
    }
}
