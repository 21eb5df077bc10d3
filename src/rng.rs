//! A seeded random number generator (SplitMix64). It is ours so that a seed gives the same
//! placement on every platform, whatever the versions of the dependencies.

#[derive(Clone, Debug)]
pub(crate) struct Rng(u64);

impl Rng {
    pub fn new(seed: u64) -> Rng {
        Rng(seed)
    }

    /// An independent generator, for work that runs beside this one's.
    pub fn fork(&mut self) -> Rng {
        Rng(self.next())
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ (z >> 31)
    }

    /// Uniform in `0..n`, for `n` below 2³².
    pub fn below(&mut self, n: usize) -> usize {
        (((self.next() >> 32) * n as u64) >> 32) as usize
    }

    /// Uniform in `0.0..1.0`.
    pub fn unit(&mut self) -> f32 {
        (self.next() >> 40) as f32 / (1 << 24) as f32
    }

    /// Exponentially distributed with mean 1, to within 0.06.
    pub fn exponential(&mut self) -> f32 {
        // A float's bits are a piecewise linear logarithm, which is quick and the same everywhere.
        let below_one = 1f32.to_bits() - (1.0 - self.unit()).to_bits();
        below_one as f32 * (std::f32::consts::LN_2 / (1 << 23) as f32)
    }

    /// Normally distributed with mean 0 and variance 1, by the method of Box and Muller.
    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * libm::logf(1.0 - self.unit())).sqrt();
        f64::from(radius * libm::cosf(std::f32::consts::TAU * self.unit()))
    }

    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in (1..items.len()).rev() {
            items.swap(last, self.below(last + 1));
        }
    }

    pub fn coin(&mut self) -> bool {
        self.next() >> 63 == 1
    }
}
