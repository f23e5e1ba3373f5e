//! When an orbit is tested. That depends only on the orbit's own count, so its verdict
//! and its cost are the same wherever and whenever it runs.

use crate::hash::hash;
use crate::maps::has_distance_bounds;
use crate::{Complex, Map, Precision};

/// The largest iteration limit.
pub const MAX_LIMIT: u64 = 1 << 40;
/// 256 and its doublings, a bit for each.
const DOUBLINGS: u64 = !255;
/// So early, a cycle test costs more than the steps that it saves the members.
const EARLY: u64 = 256 | 1024 | 4096;
/// The same where the leaves have settled the members that are found soonest.
const EARLY_AFTER_LEAVES: u64 = 256 | 512 | 2048;
/// From this count on, every stride is [`LONG_STRIDE`].
pub const MATURE: u64 = 8 * LONG_STRIDE;
pub const LONG_STRIDE: u64 = 1024;

/// When pixels get their cycle tests: at step 256 and each doubling, but for some early ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CycleTests {
    /// A bit for each count, without tiles and with them.
    left_out: [u64; 2],
    /// Whether a pixel is also tried, before any step, with the cycle of its leaf's centre.
    from_leaf_centre: bool,
}

impl CycleTests {
    pub const EVERY_DOUBLING: Self = Self { left_out: [0, 0], from_leaf_centre: false };
    pub const SPARSE_AT_FIRST: Self = Self { left_out: [EARLY, EARLY], from_leaf_centre: false };
    /// New runs take these.
    pub const FROM_LEAF_CENTRE: Self =
        Self { left_out: [EARLY, EARLY_AFTER_LEAVES], from_leaf_centre: true };
}

/// What a run fixes for all its pixels.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Rules {
    /// A GPU has the kernels of this map alone, and does not read it.
    pub map: Map,
    /// A pixel that has not escaped after this many steps is undecided.
    pub limit: u64,
    /// About how many points lie on a line of length 1. Zero turns tile skipping off.
    pub resolution: u64,
    /// The powers of two at which an orbit gets a cycle test, a bit for each.
    pub checkpoints: u64,
    /// Half of the orbits are dropped at this count and again at each fourfold, which must all be
    /// checkpoints. `u64::MAX` turns thinning off.
    pub thin_from: u64,
    pub thin_key: u64,
    /// In single precision, Newton's method and tiles do not apply.
    pub precision: Precision,
    /// Whether the pixels of a leaf are first tried with the cycle of its centre.
    pub continues_cycles: bool,
    /// Name each undecided pixel, besides counting it.
    pub list_undecided: bool,
}

/// Steps from count n to the next escape test. Strides never cross a power of two.
#[inline(always)]
pub fn stride(n: u64) -> u64 {
    if n < 64 { 16 } else { (1u64 << (n.ilog2() - 3)).clamp(32, LONG_STRIDE) }
}

/// The longest period that the cycle test at count n looks for: about n^0.8 / 3. That balances
/// the test's cost against the wait of members with longer periods, whose area falls as p^−1.5.
#[inline(always)]
pub fn window(n: u64) -> u32 {
    let fifths = 4 * (n | 1).ilog2().min(27);
    ((16 + 3 * (fifths % 5)) << (fifths / 5)) / 48
}

/// ⌈log₂ n⌉: counts in (2^(level − 1), 2^level] share a level.
#[inline(always)]
pub fn level(n: u64) -> usize {
    (u64::BITS - n.saturating_sub(1).leading_zeros()) as usize
}

impl Rules {
    /// Every pixel iterated by z² + c in double precision, up to `limit`, as a new run does it.
    pub const fn plain(limit: u64) -> Self {
        Self {
            map: Map::MANDELBROT,
            limit,
            resolution: 0,
            checkpoints: DOUBLINGS,
            thin_from: u64::MAX,
            thin_key: 0,
            precision: Precision::Double,
            continues_cycles: false,
            list_undecided: false,
        }
        .tested(CycleTests::FROM_LEAF_CENTRE)
    }

    /// The same rules for this map, with tiles at this resolution if it has distance bounds.
    pub fn of(self, map: Map, resolution: u64) -> Self {
        Self { map, resolution: if has_distance_bounds(map) { resolution } else { 0 }, ..self }
    }

    /// The same rules with these cycle tests, which depend on whether there are tiles.
    #[inline(always)]
    pub const fn tested(self, tests: CycleTests) -> Self {
        // The last test before the limit always stays, or many members would end undecided.
        let last = 1 << (self.limit | 1).ilog2();
        let left_out = tests.left_out[(self.resolution > 0) as usize] & !last;
        let continues_cycles =
            tests.from_leaf_centre && matches!(self.precision, Precision::Double);
        Self { checkpoints: DOUBLINGS & !left_out, continues_cycles, ..self }
    }

    /// Whether a cycle test is due at count n.
    #[inline(always)]
    pub fn is_checkpoint(&self, n: u64) -> bool {
        n & self.checkpoints != 0 && n & (n - 1) == 0
    }

    /// The first count at which more is due than an escape test.
    #[inline(always)]
    pub fn first_stop(&self) -> u64 {
        self.limit.min(1 << self.checkpoints.trailing_zeros())
    }

    /// Steps from count n to the next escape test or to the limit.
    #[inline(always)]
    pub fn steps_from(&self, n: u64) -> u64 {
        stride(n).min(self.limit - n)
    }

    /// How many pixels an orbit that got as far as count n stands for.
    #[inline(always)]
    pub fn weight(&self, n: u64) -> u64 {
        if n <= self.thin_from { 1 } else { 1 << (level(n) - level(self.thin_from)).div_ceil(2) }
    }

    /// Whether the orbit of c, still open after the cycle test at count n, is dropped there.
    #[inline(always)]
    pub fn drops(&self, c: Complex<f64>, n: u64) -> bool {
        if n < self.thin_from || n >= self.limit {
            return false;
        }
        let lot = hash(hash(self.thin_key, c.re.to_bits()), c.im.to_bits());
        lot & (self.weight(n + 1) - 1) != 0
    }
}
