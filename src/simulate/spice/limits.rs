//! Bounds on a library, far beyond any real one, so that no file can exhaust stack, memory or time.

/// Of subcircuits, as defined and as instantiated.
pub(super) const MAX_NESTING: usize = 50;
/// Of brackets and signs in an expression.
pub(super) const MAX_DEPTH: usize = 40;
/// How many parameters may each depend on the next.
pub(super) const MAX_CHAIN: usize = 50;
pub(super) const MAX_FILES: usize = 1000;
/// The text of one cell, with every subcircuit and model written out wherever it is used.
pub(super) const MAX_FLAT_BYTES: usize = 4 << 20;
/// Of one library. Any more are counted.
pub(super) const MAX_NOTES: usize = 20;
