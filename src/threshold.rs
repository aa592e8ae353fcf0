//! Sizes past which a cheaper method takes over.
//!
//! Random problems are too small to pass them, so the property tests draw them small too.

/// A size that bears on speed and reach, and never on whether an answer is right.
#[derive(Clone, Copy, Debug)]
pub struct Threshold {
    usual: usize,
    #[cfg_attr(not(test), expect(dead_code))]
    least: usize,
}

#[cfg(test)]
thread_local! {
    /// Seeds the thresholds on this thread. Zero leaves them as they are.
    pub static SEED: std::cell::Cell<u64> = const { std::cell::Cell::new(0) };
}

impl Threshold {
    /// A threshold of `usual`, which a test may lower as far as `least`.
    pub const fn new(usual: usize, least: usize) -> Self {
        Self { usual, least }
    }

    #[inline]
    pub fn get(self) -> usize {
        #[cfg(test)]
        if let seed @ 1.. = SEED.get() {
            let mut rng = fastrand::Rng::with_seed((seed << 32) + (self.usual * 31 + self.least) as u64);
            return [self.least, self.least, self.least + 2, self.usual][rng.usize(..4)];
        }
        self.usual
    }
}
