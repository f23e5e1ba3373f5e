//! A small neural network that gives the [`Outlook`] of each of a cell's children.
//!
//! `scripts/fit-outlook` fits its weights, for the least variance at a given cost. They set the forecasts and the
//! inclusion probabilities, and cannot bias the sum: each forecast is taken back, and no probability is zero.

use super::cell::Outlook;
use super::features::{Features, OWN, SHARED};
use super::math::max;
use super::outlook::least_rms;
#[cfg(target_arch = "nvptx64")]
use core::f32::math as float;
#[cfg(not(target_arch = "nvptx64"))]
use f32 as float;

const FIRST: usize = 24;
const SECOND: usize = 16;
/// The range of the outputs, which are binary logarithms.
const LEAST: f32 = -40.0;
const MOST: f32 = -5.0;
/// No child has less than this share of the rms of all four. An island can hide behind the candidates, too
/// seldom for the fit to see it; the host's test of a shifted tree does.
const LEAST_SHARE: f64 = 0.08;

/// A row has the weights of one input.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(8))]
pub struct Network {
    of_shared: [[f32; FIRST]; SHARED],
    of_own: [[f32; FIRST]; OWN],
    first_bias: [f32; FIRST],
    second: [[f32; SECOND]; FIRST],
    second_bias: [f32; SECOND],
    last: [[f32; 2]; SECOND],
    last_bias: [f32; 2],
}

/// Adds the weighted inputs to the sums, for several children at once, so that each weight is read once.
#[inline(always)]
fn layer<const IN: usize, const OUT: usize, const N: usize>(
    mut sums: [[f32; OUT]; N],
    weights: &[[f32; OUT]; IN],
    inputs: &[[f32; IN]; N],
) -> [[f32; OUT]; N] {
    for (place, row) in weights.iter().enumerate() {
        for child in 0..N {
            for out in 0..OUT {
                sums[child][out] = float::mul_add(inputs[child][place], row[out], sums[child][out]);
            }
        }
    }
    sums
}

#[inline(always)]
fn rectified<const N: usize>(mut sums: [[f32; N]; 4]) -> [[f32; N]; 4] {
    for sum in sums.as_flattened_mut() {
        *sum = if *sum > 0.0 { *sum } else { 0.0 };
    }
    sums
}

/// 2^x at whole numbers, and linear between them.
#[inline(always)]
fn power(x: f32) -> f64 {
    let bits = ((x.clamp(LEAST, MOST) + 127.0) * (1 << 23) as f32) as u32;
    f32::from_bits(bits).into()
}

impl Network {
    /// Takes the weights in the order of the fields.
    pub fn new(mut next: impl FnMut() -> f32) -> Self {
        fn rows<const N: usize, const M: usize>(next: &mut impl FnMut() -> f32) -> [[f32; N]; M] {
            core::array::from_fn(|_| core::array::from_fn(|_| next()))
        }
        let (of_shared, of_own, [first_bias]) = (rows(&mut next), rows(&mut next), rows(&mut next));
        let (second, [second_bias]) = (rows(&mut next), rows(&mut next));
        let (last, [last_bias]) = (rows(&mut next), rows(&mut next));
        Self { of_shared, of_own, first_bias, second, second_bias, last, last_bias }
    }

    #[inline(always)]
    pub(super) fn outlooks(&self, features: &Features, level: u32) -> [Outlook; 4] {
        let [shared] = layer([self.first_bias], &self.of_shared, &[features.shared]);
        let first = rectified(layer([shared; 4], &self.of_own, &features.own));
        let second = rectified(layer([self.second_bias; 4], &self.second, &first));
        let mut outlooks = [Outlook { density: 0.0, rms: 0.0 }; 4];
        for (outlook, [density, rms]) in
            outlooks.iter_mut().zip(layer([self.last_bias; 4], &self.last, &second))
        {
            *outlook = Outlook { density: power(density), rms: power(rms) + least_rms(level) };
        }
        let [a, b, c, d] = outlooks.map(|outlook| outlook.rms);
        for outlook in &mut outlooks {
            outlook.rms = max(outlook.rms, LEAST_SHARE * ((a + b) + (c + d)));
        }
        outlooks
    }
}
