//! Tangent planes of convex rows, which lie below them all over the box.
//!
//! Those at the point where a local search stalled refute a convex system at once, in any
//! dimension, where branching would need a number of boxes that is exponential in it.

use crate::contract::Cell;
use crate::interval::Interval;
use crate::normal::{Formula, Formulas, Relation, Role};
use crate::tape::{Enclosures, Row, System};
use crate::term::expr::Expr;
use crate::term::rational;

/// Each curved row that every solution meets, with the sign that makes it convex and at most zero.
pub fn convex_rows<'a>(system: &'a System, region: &[Interval]) -> Vec<(&'a Row, Interval)> {
    let (mut ranges, mut cell) = (Enclosures::default(), Cell::default());
    ranges.forward(&system.tape, region);
    cell.reset(system, region);
    let curvatures = system.tape.curvatures(&ranges);
    let signed = |row: &'a Row| match (curvatures[row.slot], row.relation) {
        _ if system.tape.is_linear(row.slot) => None,
        (curvature, Relation::Le | Relation::Lt | Relation::Eq) if curvature.is_convex => {
            Some((row, Interval::ONE))
        }
        (curvature, Relation::Eq) if curvature.is_concave => Some((row, -Interval::ONE)),
        _ => None,
    };
    cell.agenda.required.iter().filter_map(|&row| signed(&system.rows[row])).collect()
}

/// Linear atoms that the convex rows imply over `region`, and that touch them at `point`.
pub fn tangents(
    formulas: &mut Formulas,
    system: &System,
    region: &[Interval],
    point: &[f64],
) -> Vec<Formula> {
    let point: Vec<Interval> =
        point.iter().zip(region).map(|(&x, range)| Interval::point(range.nearest(x))).collect();
    let mut values = Enclosures::default();
    values.forward(&system.tape, &point);
    let tangent = |(row, sign): (&Row, Interval)| {
        let (mut constant, mut parts) = (sign * values[row.slot], Vec::new());
        let is_defined = values.gradient(&system.tape, system.cone(row), |slot, slope| {
            let (slope, rounded) = (sign * slope, (sign * slope).midpoint());
            let doubt = (slope - Interval::point(rounded)) * (region[slot] - point[slot]);
            constant = constant + doubt - Interval::point(rounded) * point[slot];
            parts.push((formulas.exprs.var(system.tape.variables()[slot]), rational::from_f64(rounded)));
        });
        (is_defined && constant.lo.is_finite()).then(|| {
            let plane =
                formulas.exprs.sum(parts.into_iter().chain([(Expr::ONE, rational::from_f64(constant.lo))]));
            formulas.compare(plane, Relation::Le, Role::Weak)
        })
    };
    let has_values =
        |(row, _): &(&Row, Interval)| system.support(row).iter().all(|&slot| region[slot].is_bounded());
    convex_rows(system, region).into_iter().filter(has_values).filter_map(tangent).collect()
}
