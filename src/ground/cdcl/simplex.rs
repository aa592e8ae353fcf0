//! Exact linear arithmetic: the simplex of Dutertre and de Moura, with bounds that can be undone.

use dashu_base::{Abs, PowerOfTwo, UnsignedAbs};

use crate::term::{Rational, rational};

pub type Column = usize;
pub type Form = Vec<(Column, Rational)>;

/// A rational plus a multiple of an infinitesimal, which makes a strict bound a closed one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Number(pub Rational, pub Rational);

impl Number {
    fn add_multiple(&mut self, factor: &Rational, other: &Self) {
        for (own, other) in [(&mut self.0, &other.0), (&mut self.1, &other.1)] {
            if !other.is_zero() {
                *own += factor * other;
            }
        }
    }
}

/// A bound, with its reason unless it always holds.
type Limit<R> = Option<(Number, Option<R>)>;

#[derive(Debug)]
struct Variable<R> {
    value: Number,
    /// Lower and upper.
    limits: [Limit<R>; 2],
    row: Option<usize>,
    /// What it equals, until its first bound brings that row into the tableau.
    dormant: Option<Form>,
}

#[derive(Debug)]
pub struct Simplex<R> {
    variables: Vec<Variable<R>>,
    /// Each basic variable, as a sum of others in order.
    rows: Vec<(Column, Form)>,
    trail: Vec<(Column, bool, Limit<R>)>,
    is_feasible: bool,
    /// The row of the last conflict, unless that was between the bounds of one column.
    blocked: Option<usize>,
    pub work: u64,
}

impl<R> Default for Simplex<R> {
    fn default() -> Self {
        let (variables, rows, trail) = Default::default();
        Self { variables, rows, trail, is_feasible: false, blocked: None, work: 0 }
    }
}

impl<R: Copy> Simplex<R> {
    /// A variable that is free, or equals `form`.
    pub fn new_column(&mut self, form: Option<Form>) -> Column {
        self.variables.push(Variable {
            value: Number::default(),
            limits: [None, None],
            row: None,
            dormant: form,
        });
        self.variables.len() - 1
    }

    /// Puts the row of `column` in the tableau, if it waits.
    pub fn wake(&mut self, column: Column) {
        let Some(form) = self.variables[column].dormant.take() else { return };
        let (mut row, mut value) = (Form::new(), Number::default());
        for (other, coefficient) in &form {
            value.add_multiple(coefficient, &self.variables[*other].value);
            let itself = [(*other, Rational::ONE)];
            let addend = self.variables[*other].row.map_or(&itself[..], |row| &self.rows[row].1);
            row = add_multiple(row, coefficient, addend, &mut self.work);
        }
        (self.variables[column].value, self.variables[column].row) = (value, Some(self.rows.len()));
        self.rows.push((column, row));
    }

    /// Adds a bound. The error has the reasons of a conflict.
    pub fn restrict(
        &mut self,
        column: Column,
        is_upper: bool,
        limit: &Number,
        reason: Option<R>,
    ) -> Result<(), Vec<R>> {
        self.wake(column);
        let is_beyond = |a: &Number, b: &Number| if is_upper { a > b } else { a < b };
        let variable = &mut self.variables[column];
        self.work += 100;
        if variable.limits[usize::from(is_upper)].as_ref().is_some_and(|(old, _)| !is_beyond(old, limit)) {
            return Ok(());
        }
        if let Some((opposite, other)) = &variable.limits[usize::from(!is_upper)]
            && is_beyond(opposite, limit)
        {
            self.blocked = None;
            return Err(reason.into_iter().chain(*other).collect());
        }
        let old = variable.limits[usize::from(is_upper)].replace((limit.clone(), reason));
        if reason.is_some() {
            self.trail.push((column, is_upper, old));
        }
        if is_beyond(&variable.value, limit) {
            self.is_feasible = false;
            if variable.row.is_none() {
                self.assign(column, limit.clone());
            }
        }
        Ok(())
    }

    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (column, is_upper, old) in self.trail.drain(mark..).rev() {
            self.variables[column].limits[usize::from(is_upper)] = old;
        }
    }

    /// Pivots until every bound holds, which is `Ok(true)`, or the work passes `until`.
    pub fn check(&mut self, until: u64) -> Result<bool, Vec<R>> {
        for pivots in 0.. {
            if self.is_feasible || self.work > until {
                break;
            }
            self.work += 10 * self.rows.len() as u64;
            let violated = self
                .rows
                .iter()
                .enumerate()
                .filter_map(|(row, &(column, _))| Some((column, row, self.violation(column)?)));
            // Short rows first keep the tableau sparse. Bland's rule takes over, and cannot cycle.
            let is_bland = pivots > 50 + self.rows.len();
            let Some((column, row, is_upper)) = violated
                .min_by_key(|&(column, row, _)| (if is_bland { 0 } else { self.rows[row].1.len() }, column))
            else {
                self.is_feasible = true;
                break;
            };
            // To lower the basic variable, one with a positive coefficient moves to its lower bound.
            let blocker = |(other, coefficient): &(Column, Rational)| {
                let variable = &self.variables[*other];
                let limit =
                    variable.limits[usize::from(is_upper == rational::is_negative(coefficient))].as_ref();
                limit.filter(|(limit, _)| *limit == variable.value).map(|&(_, reason)| reason)
            };
            let (target, reason) =
                self.variables[column].limits[usize::from(is_upper)].clone().expect("it is violated");
            let movable = self.rows[row].1.iter().filter(|entry| blocker(entry).is_none());
            let mut choices: Vec<Column> = movable.map(|&(other, _)| other).collect();
            if !is_bland {
                // One with no bounds stays basic for good, and one in few rows causes little fill.
                choices.sort_by_key(|&other| (self.variables[other].limits.iter().flatten().count(), other));
                choices.truncate(4);
                let has = |form: &Form, other| form.binary_search_by_key(&other, |entry| entry.0).is_ok();
                choices.sort_by_cached_key(|&other| {
                    (
                        self.variables[other].limits.iter().flatten().count(),
                        self.rows.iter().filter(|(_, form)| has(form, other)).count(),
                    )
                });
            }
            let Some(&entering) = choices.first() else {
                self.blocked = Some(row);
                return Err(self.rows[row]
                    .1
                    .iter()
                    .filter_map(|entry| blocker(entry).flatten())
                    .chain(reason)
                    .collect());
            };
            self.pivot(row, entering);
            self.assign(column, target);
        }
        Ok(self.is_feasible)
    }

    /// The Farkas multipliers of the last conflict, in the order of its reasons if every bound has one.
    pub fn weights(&self) -> Vec<Rational> {
        let Some(row) = self.blocked else { return vec![Rational::ONE; 2] };
        self.rows[row]
            .1
            .iter()
            .map(|(_, coefficient)| coefficient.clone().abs())
            .chain([Rational::ONE])
            .collect()
    }

    /// The value of every column, with the infinitesimal made a small number.
    pub fn solution(&self) -> Vec<Rational> {
        let mut epsilon = Rational::ONE;
        for variable in &self.variables {
            for (side, limit) in variable.limits.iter().enumerate() {
                let Some((limit, _)) = limit else { continue };
                let (low, high) = if side == 0 { (limit, &variable.value) } else { (&variable.value, limit) };
                if low.0 < high.0 && low.1 > high.1 {
                    epsilon = epsilon.min((&high.0 - &low.0) / (&low.1 - &high.1));
                }
            }
        }
        // A power of two keeps the values short.
        let steps = (Rational::ONE / epsilon).ceil();
        let epsilon = Rational::from_parts(1.into(), steps.unsigned_abs().next_power_of_two());
        self.variables.iter().map(|variable| &variable.value.0 + &variable.value.1 * &epsilon).collect()
    }

    /// Whether it is the upper bound that the value of `column` breaks, if it breaks one.
    fn violation(&self, column: Column) -> Option<bool> {
        let Variable { value, limits: [lower, upper], .. } = &self.variables[column];
        let is_above = upper.as_ref().is_some_and(|(limit, _)| value > limit);
        (is_above || lower.as_ref().is_some_and(|(limit, _)| value < limit)).then_some(is_above)
    }

    /// Gives a non-basic variable a value, and updates the basic ones.
    fn assign(&mut self, column: Column, value: Number) {
        let mut change = value.clone();
        change.add_multiple(&Rational::NEG_ONE, &std::mem::replace(&mut self.variables[column].value, value));
        for (basic, form) in &self.rows {
            if let Ok(index) = form.binary_search_by_key(&column, |entry| entry.0) {
                self.variables[*basic].value.add_multiple(&form[index].1, &change);
                self.work += cost(&self.variables[*basic].value.0);
            }
        }
        self.work += 10 * self.rows.len() as u64;
    }

    fn pivot(&mut self, row: usize, entering: Column) {
        let (leaving, mut form) = std::mem::take(&mut self.rows[row]);
        let index = form.partition_point(|entry| entry.0 < entering);
        let factor = Rational::NEG_ONE / form.remove(index).1;
        form.insert(form.partition_point(|entry| entry.0 < leaving), (leaving, Rational::NEG_ONE));
        form.iter_mut().for_each(|entry| entry.1 *= &factor);
        for (_, other) in &mut self.rows {
            if let Ok(index) = other.binary_search_by_key(&entering, |entry| entry.0) {
                let (_, coefficient) = other.remove(index);
                *other = add_multiple(std::mem::take(other), &coefficient, &form, &mut self.work);
            }
        }
        self.rows[row] = (entering, form);
        (self.variables[entering].row, self.variables[leaving].row) = (Some(row), None);
    }
}

/// Roughly the nanoseconds that a multiplication and an addition take with a number of this size.
fn cost(number: &Rational) -> u64 {
    let words = rational::bits(number) as u64 / 64;
    120 + words * (400 + 10 * words)
}

fn add_multiple(form: Form, factor: &Rational, addend: &[(Column, Rational)], work: &mut u64) -> Form {
    let mut sum = Form::with_capacity(form.len() + addend.len());
    *work += 50 + 10 * form.len() as u64;
    let mut own = form.into_iter().peekable();
    for (column, coefficient) in addend {
        sum.extend(std::iter::from_fn(|| own.next_if(|entry| entry.0 < *column)));
        let mut total = factor * coefficient;
        if let Some((_, existing)) = own.next_if(|entry| entry.0 == *column) {
            total += existing;
        }
        *work += cost(&total);
        if !total.is_zero() {
            sum.push((*column, total));
        }
    }
    sum.extend(own);
    sum
}
