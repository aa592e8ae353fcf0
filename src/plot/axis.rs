//! An axis: its range, where a value falls on it, and round numbers to mark along it.

#[derive(Clone, Copy, Debug, PartialEq)]
enum Scale {
    Linear,
    Count,
    /// Logarithmic, between two powers of ten.
    Seconds,
}

#[derive(Clone, Debug)]
pub struct Axis {
    pub label: String,
    scale: Scale,
    lo: f64,
    hi: f64,
}

/// About how many steps a linear axis is divided into.
const STEPS: f64 = 6.0;

impl Axis {
    /// A range too narrow to have ticks, such as a single point, is widened about its centre.
    pub fn linear(label: &str, lo: f64, hi: f64) -> Self {
        // Within these ends no difference overflows.
        let [lo, hi] = [lo, hi].map(|end| end.clamp(-1e300, 1e300));
        let magnitude = lo.abs().max(hi.abs());
        let narrow = hi - lo <= (1e-12 * magnitude).max(1e-290);
        let margin = if narrow { (0.1 * magnitude).max(1.0) } else { 0.0 };
        Self { label: label.into(), scale: Scale::Linear, lo: lo - margin, hi: hi + margin }
    }

    /// From zero to a little past `count`.
    pub fn count(label: &str, count: usize) -> Self {
        Self { label: label.into(), scale: Scale::Count, lo: 0.0, hi: count as f64 * 1.02 + 0.8 }
    }

    /// The decades that cover two positive times.
    pub fn seconds(label: &str, shortest: f64, longest: f64) -> Self {
        let lo = shortest.log10().floor();
        Self { label: label.into(), scale: Scale::Seconds, lo, hi: longest.log10().ceil().max(lo + 1.0) }
    }

    /// The least and the greatest value shown.
    pub fn ends(&self) -> [f64; 2] {
        [self.lo, self.hi].map(|end| if self.scale == Scale::Seconds { 10f64.powf(end) } else { end })
    }

    /// How far along the axis a value lies, from 0 to 1. One outside the range lies at its end.
    pub(super) fn fraction(&self, value: f64) -> f64 {
        let value = if self.scale == Scale::Seconds { value.log10() } else { value };
        ((value - self.lo) / (self.hi - self.lo)).clamp(0.0, 1.0)
    }

    /// Round values in the range, each with its label.
    pub(super) fn ticks(&self) -> Vec<(f64, String)> {
        if self.scale == Scale::Seconds {
            let label = |power| match power {
                ..0 => format!("{} ms", decimal(1, power + 3)),
                _ => format!("{} s", decimal(1, power)),
            };
            return (self.lo as i32..=self.hi as i32)
                .map(|power| (10f64.powi(power), label(power)))
                .collect();
        }
        let least = if self.scale == Scale::Count { 1.0 } else { 0.0 };
        let rough = ((self.hi - self.lo) / STEPS).max(least);
        let power = rough.log10().floor() as i32;
        let unit = 10f64.powi(power);
        let digit = [1, 2, 5].into_iter().find(|&digit| 1.25 * digit as f64 * unit >= rough).unwrap_or(10);
        let step = digit as f64 * unit;
        let multiples = (self.lo / step - 1e-6).ceil() as i64..=(self.hi / step + 1e-6).floor() as i64;
        multiples.map(|multiple| (multiple as f64 * step, decimal(multiple * digit, power))).collect()
    }
}

/// `digits` × 10^`power`. Going through text avoids labels such as 0.30000000000000004.
fn decimal(digits: i64, power: i32) -> String {
    let value: f64 = format!("{digits}e{power}").parse().unwrap_or_default();
    let plain = value == 0.0 || (1e-4..1e6).contains(&value.abs());
    if plain { value.to_string() } else { format!("{value:e}") }.replace('-', "−")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> String {
        axis.ticks().into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(", ")
    }

    #[test]
    fn ticks_are_round() {
        assert_eq!(labels(&Axis::linear("", -0.1, 0.4)), "−0.1, 0, 0.1, 0.2, 0.3, 0.4");
        assert_eq!(labels(&Axis::linear("", 0.0, 3e9)), "0, 5e8, 1e9, 1.5e9, 2e9, 2.5e9, 3e9");
        assert_eq!(labels(&Axis::count("", 2)), "0, 1, 2");
        assert_eq!(labels(&Axis::seconds("", 0.002, 3.0)), "1 ms, 10 ms, 100 ms, 1 s, 10 s");
    }

    #[test]
    fn any_range_has_a_few_ticks_and_a_place_for_any_value() {
        let ends = [-f64::MAX, -1e17, -1.0, 0.0, 5e-324, 1e-200, 1.0, 1.0 + 1e-15, 1.0 + 1e-9, f64::INFINITY];
        for (index, &lo) in ends.iter().enumerate() {
            for &hi in &ends[index..] {
                let axis = Axis::linear("", lo, hi);
                assert!((2..=9).contains(&axis.ticks().len()), "{axis:?}");
                assert!(ends.iter().all(|&value| (0.0..=1.0).contains(&axis.fraction(value))), "{axis:?}");
            }
        }
    }
}
