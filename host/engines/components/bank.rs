//! Loops of unequal length, side by side in vector lanes.
//!
//! A bank steps each register until one of its loops halts, hands those back, and takes new ones
//! into the freed lanes. The decisions between loops are scalar code, and are not its business.

use crate::hardware::simd::{Vector, WIDTH};
use gpu_kernels::components::jet::{Jet, Pass};
use gpu_kernels::components::scan::{Orbit, Scan};
use gpu_kernels::{Complex, Lanes};

/// The number of lanes, which is the number of bits in a set of them.
pub(super) const LANES: usize = u128::BITS as usize;
/// The most steps that a register takes in one sweep, if none of its lanes halts sooner.
const STRIDE: u32 = 1024;

/// A loop whose state is N numbers.
pub(super) trait Loop<V: Lanes, const N: usize>: Copy {
    /// Fills an empty lane, and never halts.
    fn endless() -> Self;
    fn from_fields(fields: [V; N]) -> Self;
    fn fields(self) -> [V; N];
    fn advance(&mut self, steps: u32);
    fn is_going(&self) -> V::Mask;
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block<const N: usize>([[f64; WIDTH]; N]);

pub(super) struct Bank<const N: usize> {
    blocks: [Block<N>; LANES / WIDTH],
    /// The caller's name for the loop in each lane.
    owners: [u8; LANES],
    used: u128,
}

impl<const N: usize> Bank<N> {
    pub fn new() -> Self {
        Self { blocks: [Block([[0.0; WIDTH]; N]); LANES / WIDTH], owners: [0; LANES], used: 0 }
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.used.count_ones() as usize
    }

    /// There must be a free lane.
    #[inline(always)]
    pub fn put(&mut self, owner: u8, fields: [f64; N]) {
        let lane = self.used.trailing_ones() as usize;
        for (column, value) in self.blocks[lane / WIDTH].0.iter_mut().zip(fields) {
            column[lane % WIDTH] = value;
        }
        self.owners[lane] = owner;
        self.used |= 1 << lane;
    }

    #[inline(always)]
    pub fn take(&mut self, lane: usize) -> (u8, [f64; N]) {
        self.used &= !(1 << lane);
        let mut fields = [0.0; N];
        for (value, column) in fields.iter_mut().zip(&self.blocks[lane / WIDTH].0) {
            *value = column[lane % WIDTH];
        }
        (self.owners[lane], fields)
    }

    /// Steps the loops, and gives the set of lanes that have halted.
    #[inline(always)]
    pub fn sweep<V: Vector, L: Loop<V, N>>(&mut self) -> u128 {
        let swept = self.len().next_multiple_of(V::LANES);
        while swept < LANES && self.used >> swept != 0 {
            let (owner, fields) = self.take(self.used.ilog2() as usize);
            self.put(owner, fields);
        }
        let mut going = 0;
        for first in (0..swept).step_by(V::LANES) {
            let block = &mut self.blocks[first / WIDTH];
            let mut fields = [V::splat(0.0); N];
            for (field, column) in fields.iter_mut().zip(&block.0) {
                *field = Vector::load(&column[first % WIDTH..]);
            }
            if !self.used >> first & ((1 << V::LANES) - 1) != 0 {
                let is_empty = Vector::load(&lane_flags(!self.used >> first));
                for (field, endless) in fields.iter_mut().zip(L::endless().fields()) {
                    *field = V::select(V::splat(0.0).lt(is_empty), endless, *field);
                }
            }
            let mut state = L::from_fields(fields);
            state.advance(STRIDE);
            going |= u128::from(V::bits(state.is_going())) << first;
            for (field, column) in state.fields().into_iter().zip(&mut block.0) {
                field.store(&mut column[first % WIDTH..]);
            }
        }
        self.used & !going
    }
}

/// The lowest bits, each as 0 or 1.
#[inline(always)]
fn lane_flags(bits: u128) -> [f64; WIDTH] {
    std::array::from_fn(|lane| f64::from(bits as u8 >> lane & 1))
}

/// Implements [`Loop`] from the field that limits its length, and from a pattern that names all the
/// fields and also serves to build them.
macro_rules! impl_loop {
    ($type:ident, $count:literal, $limit:ident, [$($field:ident),*], $($shape:tt)*) => {
        impl<V: Lanes> Loop<V, $count> for $type<V> {
            #[inline(always)]
            fn endless() -> Self {
                let mut state = Self::from_fields([V::splat(0.0); $count]);
                state.$limit = V::splat(f64::INFINITY);
                state
            }
            #[inline(always)]
            fn from_fields([$($field),*]: [V; $count]) -> Self {
                $($shape)*
            }
            #[inline(always)]
            fn fields(self) -> [V; $count] {
                let $($shape)* = self;
                [$($field),*]
            }
            #[inline(always)]
            fn advance(&mut self, steps: u32) {
                $type::advance(self, steps);
            }
            #[inline(always)]
            fn is_going(&self) -> V::Mask {
                $type::is_going(self)
            }
        }
    };
}

impl_loop! {
    Scan, 13, end,
    [x, y, dx, dy, product, n, end, least, record, earlier_record, a, b, reach],
    Scan {
        orbit: Orbit { z: Complex { re: x, im: y }, dz: Complex { re: dx, im: dy }, product },
        c: Complex { re: a, im: b }, n, end, least, record, earlier_record, reach,
    }
}

impl_loop! {
    Pass, 14, left,
    [x, y, ux, uy, vx, vy, uux, uuy, uvx, uvy, left, a, b, c_u],
    Pass {
        jet: Jet {
            f: Complex { re: x, im: y }, u: Complex { re: ux, im: uy }, v: Complex { re: vx, im: vy },
            half_uu: Complex { re: uux, im: uuy }, half_uv: Complex { re: uvx, im: uvy },
        },
        left, c: Complex { re: a, im: b }, c_u,
    }
}
