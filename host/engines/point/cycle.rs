//! Proves that a parameter has an attracting cycle of a given least period.
//!
//! Newton's method finds the cycle, and nothing rests on it. The proof is that of docs/koebe.md,
//! with c a ball.

use super::precision::{InBalls, Precision};
use super::{Parameter, Stopped, Watch};
use crate::numerics::magnitude::Magnitude;
use crate::numerics::scalar_ball::ScalarBall;
use gpu_kernels::Complex;
use std::cmp::Ordering;

/// Near 0 the map over a period is about quadratic, and has a slope of at most 1.5 at the image of
/// 0 if it has an attracting fixed point. A much steeper one is not worth a search.
const STEEPEST: Magnitude = Magnitude::two_to(2);
/// An orbit that may have passed this has escaped, or has lost all its digits.
const LOST: Magnitude = Magnitude::two_to(2);
/// The multiplier is known once it moves by less than this share of its gap to the unit circle.
const STEADY: Magnitude = Magnitude::two_to(-24);

/// An attracting cycle.
#[derive(Clone, Copy, Debug)]
pub(super) struct ProvenCycle {
    /// Its least period.
    pub(super) period: u64,
    /// At most the distance from c to the boundary of its component.
    pub(super) distance: Magnitude,
}

/// Why an attempt proved nothing.
enum Failure {
    /// There seems to be no such cycle.
    Absent,
    /// More bits might tell.
    Blurred,
    Stopped,
}

/// Looks for a cycle whose period divides `period`, in as many bits as can matter.
pub(super) fn search(
    c: &Parameter,
    period: u64,
    mut precision: Precision,
    watch: &mut dyn Watch,
) -> Result<Option<ProvenCycle>, Stopped> {
    loop {
        match precision.run(c, Attempt { period, precision, watch }) {
            Ok(cycle) => return Ok(Some(cycle)),
            Err(Failure::Stopped) => return Err(Stopped),
            Err(Failure::Absent) => return Ok(None),
            // Twice the bits of c are enough unless c lies exactly on the edge of a component, and
            // there no precision would be.
            Err(Failure::Blurred) => match precision.raised(c) {
                Some(raised) if precision.0 < 2 * c.bits() + 128 => precision = raised,
                _ => return Ok(None),
            },
        }
    }
}

struct Attempt<'a> {
    period: u64,
    precision: Precision,
    watch: &'a mut dyn Watch,
}

impl InBalls for Attempt<'_> {
    type Output = Result<ProvenCycle, Failure>;

    fn run<B: ScalarBall>(mut self, c: B) -> Self::Output {
        let (start, _) = self.map(&c, &c.real(0.0))?;
        self.newton(&c, start)
    }
}

impl Attempt<'_> {
    /// z² + c, as step k of a period.
    fn step<B: ScalarBall>(&mut self, c: &B, z: &B, k: u64) -> Result<B, Failure> {
        if k & (self.precision.steps_between_reports() - 1) == 0 || self.precision.0 > 4096 {
            self.watch.carry_on().map_err(|Stopped| Failure::Stopped)?;
        }
        let next = z.mul_add(z, c);
        match next.most() < LOST {
            true => Ok(next),
            false if next.radius() < Magnitude::two_to(-4) => Err(Failure::Absent),
            false => Err(Failure::Blurred),
        }
    }

    /// F(x) and F_z(x), where F is z² + c applied `period` times.
    fn map<B: ScalarBall>(&mut self, c: &B, x: &B) -> Result<(B, B), Failure> {
        let (mut f, mut f_z) = (x.clone(), c.real(1.0));
        for k in 1..=self.period {
            (f_z, f) = (f.times(&f_z).twice(), self.step(c, &f, k)?);
        }
        Ok((f, f_z))
    }

    /// Closes in on a fixed point of F, until it is seen to repel or proven to attract.
    fn newton<B: ScalarBall>(&mut self, c: &B, mut x: B) -> Result<ProvenCycle, Failure> {
        let (mut earlier, mut last_step, mut setbacks) = (None, Magnitude::INFINITE, 0);
        let mut noisy_updates = 0;
        // Where a satellite touches its parent the fixed point is nearly double. Newton's method then
        // gains only about a bit with each update, so the limit grows with the precision.
        for _ in 0..64 + self.precision.0.min(2048) {
            x = x.with_radius(Magnitude::ZERO);
            let (f, multiplier) = self.map(c, &x)?;
            let excess = multiplier.norm_minus(1.0);
            match &earlier {
                None if multiplier.least() > Some(STEEPEST) => return Err(Failure::Absent),
                Some(earlier)
                    if excess.least().map(|gap| gap * STEADY)
                        > Some(multiplier.minus(earlier).most()) =>
                {
                    if excess.sign() != Some(Ordering::Less) {
                        return Err(Failure::Absent);
                    }
                    match self.prove(c, &x) {
                        // The balls were too wide. Another update gives a smaller disc to start from.
                        Err(Failure::Blurred) => {}
                        settled => return settled,
                    }
                }
                _ => {}
            }
            let residual = f.minus(&x);
            let (slope, exponent) = c.real(1.0).minus(&multiplier).leading();
            let inverse = c.point(Complex::new(1.0, 0.0) / slope, -exponent);
            let step = residual.size() * inverse.size();
            if residual.least() < Some(residual.radius()) {
                noisy_updates += 1;
            } else if step >= last_step {
                setbacks += 1;
            }
            match (noisy_updates, setbacks) {
                (3.., _) => return Err(Failure::Blurred),
                (_, 4..) => return Err(Failure::Absent),
                _ => (x, last_step) = (residual.mul_add(&inverse, &x), step),
            }
            earlier = Some(multiplier);
        }
        Err(Failure::Absent)
    }

    /// The proof. Nothing is assumed of `guess`.
    fn prove<B: ScalarBall>(&mut self, c: &B, guess: &B) -> Result<ProvenCycle, Failure> {
        let (zero, one) = (c.real(0.0), c.real(1.0));
        let x = guess.with_radius(Magnitude::ZERO);
        let (image, multiplier) = self.map(c, &x)?;
        let residual = image.minus(&x).most();
        let radius = (residual + residual) / one.minus(&multiplier).size();
        let disc = x.with_radius(radius);

        let (mut f, mut f_z) = (disc.clone(), one.clone());
        let (mut f_c, mut f_zz, mut f_zc) = (zero.coarse(), zero.coarse(), zero.coarse());
        for k in 1..=self.period {
            let (z, slope) = (f.coarse(), f_z.coarse());
            f_zz = z.mul_add(&f_zz, &slope.times(&slope)).twice();
            f_zc = z.mul_add(&f_zc, &slope.times(&f_c)).twice();
            f_c = z.twice().mul_add(&f_c, &z.real(1.0));
            (f_z, f) = (f.times(&f_z).twice(), self.step(c, &f, k)?);
            if k < self.period && f.minus(&disc).least().is_none() {
                if !self.period.is_multiple_of(k) {
                    return Err(Failure::Blurred);
                }
                return Attempt { period: k, precision: self.precision, watch: self.watch }
                    .prove(c, guess);
            }
        }

        // By Rouché's theorem the disc holds a fixed point of F. Its multiplier λ is in `f_z`.
        let complement = one.minus(&f_z);
        let gap = complement.least().filter(|&gap| residual < (gap * radius).down());
        let excess = f_z.norm_minus(1.0);
        let room = excess.least().filter(|_| excess.sign() == Some(Ordering::Less));
        let (gap, room) = gap.zip(room).ok_or(Failure::Blurred)?;

        // Koebe: (1 − |λ|²) / (4 |dλ/dc|), where (1 − λ) dλ/dc = (1 − λ) F_zc + F_zz F_c.
        let slope = complement.coarse().mul_add(&f_zc, &f_zz.times(&f_c)).most();
        if slope >= Magnitude::INFINITE {
            return Err(Failure::Blurred);
        }
        let distance = (room * gap / (Magnitude::of(4.0) * slope)).down();
        Ok(ProvenCycle { period: self.period, distance })
    }
}

/// The proof alone, from any guess.
#[cfg(test)]
pub(super) fn prove<B: ScalarBall>(c: &B, guess: &B, period: u64) -> Option<ProvenCycle> {
    Attempt { period, precision: Precision::DOUBLE, watch: &mut () }.prove(c, guess).ok()
}
