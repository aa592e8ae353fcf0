//! The values that a term may count as. It has none where it is undefined, and several within δ of
//! an `ite`'s switch.

use smallvec::{SmallVec, smallvec};

use super::number::Number;
use super::truth::Truth;
use crate::term::{Grade, Rational};

/// Past this many, the least certain cases are lumped into one that proves nothing.
const MAX_CASES: usize = 16;

/// A value, and how surely the term has it.
#[derive(Clone, Debug)]
pub struct Case {
    pub guard: Truth,
    pub number: Number,
}

impl Case {
    pub fn total(number: Number) -> Self {
        Self { guard: Truth::TRUE, number }
    }

    /// With the value zero where it has none.
    pub fn or_zero(self) -> Self {
        let zero = Number::exact(Rational::ZERO);
        Self::total(match (self.guard.least, self.guard.most) {
            (Grade::Exact, _) => self.number,
            (_, Grade::Exact) => self.number.either(&zero),
            _ => zero,
        })
    }
}

/// The surest case comes first.
#[derive(Clone, Debug, Default)]
pub struct Cases(SmallVec<[Case; 1]>);

impl Cases {
    pub fn total(number: Number) -> Self {
        Self(smallvec![Case::total(number)])
    }

    pub fn surest(&self) -> Option<&Case> {
        self.0.first()
    }

    pub fn iter(&self) -> impl Iterator<Item = &Case> {
        self.0.iter()
    }

    pub fn defined(&self) -> Truth {
        self.iter().fold(Truth::FALSE, |truth, case| truth.or(case.guard))
    }

    pub fn map(&self, apply: impl Fn(&Number) -> Case) -> Self {
        let mut cases = Self::default();
        for case in self.iter() {
            cases.push(apply(&case.number), case.guard);
        }
        cases
    }

    pub fn combine(&self, other: &Self, apply: impl Fn(&Number, &Number) -> Case) -> Self {
        let mut cases = Self::default();
        for a in self.iter() {
            for b in other.iter() {
                cases.push(apply(&a.number, &b.number), a.guard.and(b.guard));
            }
        }
        cases
    }

    /// An `ite`, from how surely its test holds, fails, and does one or the other.
    pub fn choose([holds, fails, decided]: [Truth; 3], then: &Self, otherwise: &Self) -> Self {
        let mut cases = Self::default();
        for (branch, condition) in [(then, holds), (otherwise, fails)] {
            branch.iter().for_each(|case| cases.push(case.clone(), condition));
        }
        if let (Some(a), Some(b)) = (then.surest(), otherwise.surest())
            && holds.or(fails).least < decided.least
        {
            // The enclosure of the test straddles its switch.
            cases.push(Case { guard: a.guard.and(b.guard), number: a.number.either(&b.number) }, decided);
        }
        cases
    }

    fn push(&mut self, mut case: Case, condition: Truth) {
        case.guard = case.guard.and(condition);
        if case.guard == Truth::FALSE {
            return;
        }
        let is_same = |old: &Case| old.number.both_exact(&case.number).is_some_and(|(a, b)| a == b);
        if let Some(index) = self.0.iter().position(is_same) {
            case.guard = case.guard.or(self.0.remove(index).guard);
        }
        let place = self.0.partition_point(|old| old.guard.least >= case.guard.least);
        self.0.insert(place, case);
        if let [.., kept, dropped] = self.0.get_mut(MAX_CASES - 1..).unwrap_or_default() {
            kept.guard = Truth { least: Grade::Unproved, most: kept.guard.or(dropped.guard).most };
            kept.number = kept.number.either(&dropped.number);
            self.0.pop();
        }
    }
}
