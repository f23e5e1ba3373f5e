//! Finds, in plain doubles, the step at which each tile's centre escapes.
//!
//! A wrong step could only lose area. But a tile must get the same step among any neighbours and on
//! any machine, since the units that share an ancestor must all split it or all leave it whole.
//!
//! Over half of the orbits are given up, and they are the longer ones. A plain step costs a third
//! of one in balls, so it pays to follow all orbits here first, and to prove only those that escape.

use super::disc::{ESCAPED, SHARES};
use crate::hardware::simd::{Columns, Vector, WIDTH, first_lanes, gather, lanes_in, to_array};
use gpu_kernels::Complex;

/// Steps between two looks at an orbit. More would carry it so far out that digits are lost.
pub(super) const STRIDE: u32 = 2;
/// Steps before the open orbits are first packed together. No limit is lower.
const FIRST_PASS: u32 = 40;
/// Once |z′|² × side² passes this many times |z|² + 1, no disc worth counting is to be expected.
const HOPELESS: f64 = 512.0;
/// Vectors that are stepped together, since one alone would wait for its own results.
const CHAINS: usize = 2;

/// What became of one tile's centre.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Finding {
    /// The shares of the tile that are proven to miss the set.
    pub(super) shares: u32,
    /// The steps that its orbit was followed for.
    pub(crate) steps: u32,
}

impl Finding {
    /// Whether the whole tile is proven to miss the set.
    pub(crate) fn is_clear(self) -> bool {
        u64::from(self.shares) == SHARES
    }
}

/// The scratch space of the scouting.
#[derive(Default)]
pub(super) struct Scout {
    /// c, z, z′ and the tile's place in its batch.
    open: Columns<7>,
    /// The places of the tiles whose orbits escaped.
    pub(super) escaped: Vec<u32>,
}

impl Scout {
    /// Sets the steps of each finding whose orbit escapes or is hopeless within the limit.
    #[inline(always)]
    pub(super) fn follow<V: Vector>(
        &mut self,
        centres: &[Complex<f64>],
        side: f64,
        limit: u32,
        findings: &mut [Finding],
    ) {
        self.open.reset(centres.len());
        self.escaped.clear();
        let (zero, lanes) = (V::splat(0.0), V::load(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]));
        for (vector, centres) in centres.chunks(WIDTH).enumerate() {
            let c = gather::<V>(centres.iter().copied());
            let row =
                [c.re, c.im, zero, zero, zero, zero, lanes + V::splat((vector * WIDTH) as f64)];
            self.open.push_lanes(first_lanes(centres.len()), row);
        }
        let mut n = 0;
        while !self.open.is_empty() && n < limit {
            let steps = if n == 0 { FIRST_PASS } else { (n / 2).min(limit - n) & !1 };
            let rows = self.open.len();
            self.open.set_len(0);
            for first in (0..rows).step_by(CHAINS * WIDTH) {
                self.advance::<V>(first..rows, n..n + steps, side, findings);
            }
            n += steps;
        }
    }

    /// Takes the first few vectors of `rows` through these counts, and keeps the open orbits.
    #[inline(always)]
    fn advance<V: Vector>(
        &mut self,
        rows: std::ops::Range<usize>,
        counts: std::ops::Range<u32>,
        side: f64,
        findings: &mut [Finding],
    ) {
        let (hopeless, one) = (V::splat(HOPELESS / (side * side)), Complex::splat(1.0, -0.0));
        let mut chains = [[V::splat(0.0); 7]; CHAINS];
        for (chain, row) in chains.iter_mut().enumerate() {
            *row = self.open.load(rows.start + chain * WIDTH);
        }
        let mut n = [V::splat(counts.start.into()); CHAINS];
        let (mut going, mut escaped) = ([!V::nowhere(); CHAINS], [V::nowhere(); CHAINS]);
        for _ in 0..counts.len() as u32 / STRIDE {
            for (chain, row) in chains.iter_mut().enumerate() {
                let c = Complex::new(row[0], row[1]);
                let (mut z, mut slope) =
                    (Complex::new(row[2], row[3]), Complex::new(row[4], row[5]));
                for _ in 0..STRIDE {
                    (z, slope) = (z.step(c), z.twice().mul_add(slope, one));
                }
                (row[2], row[3], row[4], row[5]) = (z.re, z.im, slope.re, slope.im);
                let (norm, was_going) = (z.norm(), going[chain]);
                let is_near = norm.lt(V::splat(ESCAPED));
                n[chain] = V::select(was_going, n[chain] + V::splat(STRIDE.into()), n[chain]);
                escaped[chain] = escaped[chain] | (was_going & !is_near);
                going[chain] =
                    was_going & is_near & slope.norm().lt(norm.mul_add(hopeless, hopeless));
            }
        }
        for (chain, row) in chains.into_iter().enumerate() {
            let lanes = first_lanes(rows.len().saturating_sub(chain * WIDTH));
            let (n, places) = (to_array(n[chain]), to_array(row[6]));
            for lane in lanes_in(lanes & !V::bits(going[chain])) {
                findings[places[lane] as usize].steps = n[lane] as u32;
            }
            self.escaped
                .extend(lanes_in(lanes & V::bits(escaped[chain])).map(|lane| places[lane] as u32));
            self.open.push_lanes(lanes & V::bits(going[chain]), row);
        }
    }
}
