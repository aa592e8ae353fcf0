//! The linear program against microlp.

#[path = "../../benches/shared/minimax.rs"]
mod minimax;

use super::Minimax;
use crate::interval::Interval;

#[test]
fn the_optimum_and_its_multipliers_agree_with_microlp() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in 0..500 {
        let (rows, columns) = (rng.usize(1..30), rng.usize(1..12));
        // Small integers make many ties, which is where a simplex goes wrong.
        let mut entry = || if case % 2 == 0 { rng.f64() - 0.5 } else { f64::from(rng.i8(-2..=2)) };
        let matrix: Vec<Vec<f64>> = (0..rows).map(|_| (0..=columns).map(|_| entry()).collect()).collect();

        let mut ours = Minimax::default();
        let least = minimax::ours(&mut ours, &matrix);
        assert!((least - minimax::theirs(&matrix)).abs() < 1e-7, "case {case}");

        // By duality, the combined row is least over the box at the same value.
        let combined =
            |column: usize| ours.multipliers().map(|(row, weight)| weight * matrix[row][column]).sum::<f64>();
        let bound = combined(0) - (1..=columns).map(|column| combined(column).abs()).sum::<f64>();
        assert!((least - bound).abs() < 1e-7, "case {case}");
    }
}
