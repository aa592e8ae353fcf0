//! One linear program, put to ours and to microlp. The kernel's benchmark and the tests of `local` share it.
//!
//! It minimises the greatest of the rows over [-1, 1]ⁿ. A row is its constant, and then its coefficients.

use super::{Interval, Minimax};

const FLOOR: f64 = -100.0;

pub fn ours(program: &mut Minimax, rows: &[Vec<f64>]) -> f64 {
    program.reset((1..rows[0].len()).map(|_| (Interval::UNIT, 0.0)), FLOOR);
    rows.iter().for_each(|row| program.add_row(row[0], row[1..].iter().copied().enumerate(), 1.0));
    program.solve().expect("it has an optimum")
}

pub fn theirs(rows: &[Vec<f64>]) -> f64 {
    let mut program = microlp::Problem::new(microlp::OptimizationDirection::Minimize);
    let z: Vec<_> = (1..rows[0].len()).map(|_| program.add_var(0.0, (-1.0, 1.0))).collect();
    let t = program.add_var(1.0, (FLOOR, f64::INFINITY));
    for row in rows {
        let entries = z.iter().copied().zip(row[1..].iter().copied()).chain([(t, -1.0)]);
        program.add_constraint(entries, microlp::ComparisonOp::Le, -row[0]);
    }
    program.solve().expect("it has an optimum").into_solution().expect("it has no limit").objective()
}
