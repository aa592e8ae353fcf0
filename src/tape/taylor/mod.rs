//! Taylor models (Makino and Berz): each slot as a polynomial in the box's coordinates, scaled to
//! [-1, 1], and a bound on the difference. Of degree 1 they are affine forms.
//!
//! Terms that cancel in the function cancel in the polynomial, so the error of degree `k` falls
//! with the `k + 1`th power of the width. Which coefficients can be non-zero is the same for every
//! box, so a [`Plan`] fixes all indices once, and [`Models`] runs it on several boxes in lanes.

mod plan;
mod run;

pub use plan::Plan;
pub use run::Models;
