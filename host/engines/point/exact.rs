//! What whole numbers settle about a parameter. No precision would settle these: a point on the
//! boundary is within any radius of points outside.

use super::Parameter;
use super::decimal::power_of_ten;
use crate::numerics::magnitude::Magnitude;
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use std::cmp::Ordering;

/// An exact orbit doubles its digits with each step. It is given up at this many bits.
const LONGEST: usize = 1 << 18;

/// (`re` + i `im`) / `under`, with `under` positive.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fraction {
    pub(super) re: IBig,
    pub(super) im: IBig,
    pub(super) under: IBig,
}

impl Fraction {
    pub(super) fn of(c: &Parameter) -> Self {
        let places = c.places();
        let (re, im) = (c.re.times_ten_to(places), c.im.times_ten_to(places));
        Self { re, im, under: power_of_ten(places) }
    }

    /// z² + c. The denominator of z must be a power of that of c.
    pub(super) fn step(&self, c: &Self) -> Self {
        let under = &self.under * &self.under;
        let widen = &under / &c.under;
        Self {
            re: (&self.re + &self.im) * (&self.re - &self.im) + &c.re * &widen,
            im: IBig::from(2) * &self.re * &self.im + &c.im * widen,
            under,
        }
    }

    /// |z|² − 4, times the square of the denominator.
    fn excess(&self) -> IBig {
        &self.re * &self.re + &self.im * &self.im - IBig::from(4) * &self.under * &self.under
    }

    /// At most |c| − 2, if that is positive. The set lies within |c| ≤ 2.
    pub(super) fn beyond_two(&self) -> Option<Magnitude> {
        let (excess, unit) = (self.excess(), &self.under * &self.under);
        (excess > IBig::ZERO).then(|| {
            let size = Magnitude::of_ratio(&(&excess + IBig::from(4) * &unit), &unit).sqrt();
            (Magnitude::of_ratio(&excess, &unit) / (size + Magnitude::of(2.0))).down()
        })
    }

    /// Whether |z_n| > 2 in the orbit of this parameter, unless the numbers get too long.
    pub(super) fn is_past_two_at(&self, n: u64) -> Option<bool> {
        let length = self.under.bit_len().max(4).checked_shl(n.min(40) as u32 - 1)?;
        (length <= LONGEST)
            .then(|| (1..n).fold(self.clone(), |z, _| z.step(self)).excess() > IBig::ZERO)
    }

    /// `Less` inside the main cardioid and `Equal` on it: q (q + x) against y² / 4, with
    /// x + i y = c − ¼ and q = x² + y².
    pub(super) fn against_cardioid(&self) -> Ordering {
        let (x, y) = (IBig::from(4) * &self.re - &self.under, IBig::from(4) * &self.im);
        let q = &x * &x + &y * &y;
        let left = &q * (&q + IBig::from(4) * x * &self.under);
        left.cmp(&(IBig::from(4) * &y * &y * &self.under * &self.under))
    }

    /// `Less` inside the disc of period 2 and `Equal` on its rim: |c + 1| against ¼.
    pub(super) fn against_disc(&self) -> Ordering {
        let x = &self.re + &self.under;
        let left = IBig::from(16) * (&x * &x + &self.im * &self.im);
        left.cmp(&(&self.under * &self.under))
    }

    /// About |Re c − ¼|.
    pub(super) fn past_cusp(&self) -> Magnitude {
        let four = IBig::from(4);
        Magnitude::of_ratio(&(&four * &self.re - &self.under), &(four * &self.under))
    }

    /// The real part against `quarters` / 4.
    pub(super) fn against_quarters(&self, quarters: i32) -> Ordering {
        let left = IBig::from(4) * &self.re;
        left.cmp(&(IBig::from(quarters) * &self.under))
    }

    /// The period of the cycle on which the orbit lands exactly, if it misses 0.
    ///
    /// Such a parameter is a root of a monic polynomial with whole coefficients, so if it is
    /// rational it is whole. An orbit among the 13 whole points of |z| ≤ 2 soon repeats or leaves.
    pub(super) fn preperiodic(&self) -> Option<u64> {
        if !self.under.is_one() {
            return None;
        }
        let (mut earlier, mut z) = (Vec::new(), self.clone());
        while z.excess() <= IBig::ZERO && !(z.re.is_zero() && z.im.is_zero()) {
            if let Some(place) = earlier.iter().position(|seen| *seen == z) {
                return Some((earlier.len() - place) as u64);
            }
            let next = z.step(self);
            earlier.push(std::mem::replace(&mut z, next));
        }
        None
    }
}
