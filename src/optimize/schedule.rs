//! The settings of one run of the annealer.

/// What sets one run apart from another.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    /// How often each gate is visited.
    pub sweeps: usize,
    /// The first temperature, as a share of a gate's price.
    pub heat: f32,
    /// The share of a row's buffers that a shorter path is taken to save.
    pub depth_weight: f32,
    /// Rows beyond the least depth, which let a path grow longer where that pays.
    pub spare_rows: i32,
}
