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
/// Unless that slope is known so well, the image of 0 may be all rounding, and no start for a search.
const RESOLVED: Magnitude = Magnitude::two_to(-8);
/// A distance is sharp once each of its factors is known to this share.
const SHARP: Magnitude = Magnitude::two_to(-6);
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

/// A cycle, with balls that hold its values for every c in the ball of the proof.
pub(super) struct Proof<B> {
    pub(super) cycle: ProvenCycle,
    /// Whether wide balls cost the distance no more than a few percent.
    pub(super) is_sharp: bool,
    pub(super) point: B,
    pub(super) multiplier: B,
    /// (1 − λ) dλ/dc
    pub(super) slope: B,
}

/// F, which is z² + c applied some number of times, with its derivatives.
pub(super) struct Jet<B> {
    pub(super) f: B,
    pub(super) f_z: B,
    pub(super) f_c: B,
    pub(super) f_zz: B,
    pub(super) f_zc: B,
}

impl<B: ScalarBall> Jet<B> {
    pub(super) fn start(z: &B) -> Self {
        Self {
            f: z.clone(),
            f_z: z.real(1.0),
            f_c: z.real(0.0),
            f_zz: z.real(0.0),
            f_zc: z.real(0.0),
        }
    }
}

/// Why an attempt proved nothing.
pub(super) enum Failure {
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
    let mut best = None;
    loop {
        match precision.run(c, Attempt { period, precision, watch }) {
            Ok((cycle, true)) => return Ok(Some(cycle)),
            Ok((cycle, false)) => best = Some(cycle),
            Err(Failure::Stopped) => return Err(Stopped),
            Err(Failure::Absent) => return Ok(best),
            Err(Failure::Blurred) => {}
        }
        match precision.raised_for_cycle(c) {
            Some(raised) => precision = raised,
            None => return Ok(best),
        }
    }
}

pub(super) struct Attempt<'a> {
    pub(super) period: u64,
    pub(super) precision: Precision,
    pub(super) watch: &'a mut dyn Watch,
}

impl InBalls for Attempt<'_> {
    /// A cycle, and whether its distance is sharp.
    type Output = Result<(ProvenCycle, bool), Failure>;

    fn run<B: ScalarBall>(mut self, c: B) -> Self::Output {
        let start = self.start(&c)?;
        self.newton(&c, start, |proof| proof.is_sharp).map(|proof| (proof.cycle, proof.is_sharp))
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

    /// Takes the jet through step k of a period.
    pub(super) fn advance<B: ScalarBall>(
        &mut self,
        c: &B,
        jet: &Jet<B>,
        k: u64,
    ) -> Result<Jet<B>, Failure> {
        let Jet { f, f_z, f_c, f_zz, f_zc } = jet;
        Ok(Jet {
            f: self.step(c, f, k)?,
            f_z: f.times(f_z).twice(),
            f_c: f.twice().mul_add(f_c, &f.real(1.0)),
            f_zz: f.mul_add(f_zz, &f_z.times(f_z)).twice(),
            f_zc: f.mul_add(f_zc, &f_z.times(f_c)).twice(),
        })
    }

    /// F(0), if an attracting fixed point may be near it.
    pub(super) fn start<B: ScalarBall>(&mut self, c: &B) -> Result<B, Failure> {
        let (start, _) = self.map(c, &c.real(0.0))?;
        match self.map(c, &start)?.1 {
            slope if slope.least() > Some(STEEPEST) => Err(Failure::Absent),
            slope if slope.radius() > RESOLVED => Err(Failure::Blurred),
            _ => Ok(start),
        }
    }

    /// Closes in on a fixed point of F, until it is seen to repel, or has a proof that `is_enough`, or
    /// the best proof that the precision allows.
    pub(super) fn newton<B: ScalarBall>(
        &mut self,
        c: &B,
        mut x: B,
        is_enough: impl Fn(&Proof<B>) -> bool,
    ) -> Result<Proof<B>, Failure> {
        let (mut earlier, mut last_step, mut setbacks) = (None, Magnitude::INFINITE, 0);
        let (mut noisy_updates, mut best) = (0, None);
        // Where a satellite touches its parent the fixed point is nearly double. Newton's method then
        // gains only about a bit with each update, so the limit grows with the precision.
        for _ in 0..64 + self.precision.0.min(2048) {
            x = x.with_radius(Magnitude::ZERO);
            let (f, multiplier) = self.map(c, &x)?;
            let excess = multiplier.norm_minus(1.0);
            let change = earlier.map_or(Magnitude::INFINITE, |it| multiplier.minus(&it).most());
            if excess.least().map(|gap| gap * STEADY) > Some(change) {
                if excess.sign() != Some(Ordering::Less) {
                    return Err(Failure::Absent);
                }
                match self.prove(c, &x) {
                    // The balls were too wide. Another update gives a smaller disc to start from.
                    Ok(proof) if !is_enough(&proof) => best = Some(proof),
                    Err(Failure::Blurred) => {}
                    settled => return settled,
                }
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
                (3.., _) => return best.ok_or(Failure::Blurred),
                (_, 4..) => break,
                _ => (x, last_step) = (residual.mul_add(&inverse, &x), step),
            }
            earlier = Some(multiplier);
        }
        best.ok_or(Failure::Absent)
    }

    /// The proof. Nothing is assumed of `guess`.
    fn prove<B: ScalarBall>(&mut self, c: &B, guess: &B) -> Result<Proof<B>, Failure> {
        let (one, x) = (c.real(1.0), guess.with_radius(Magnitude::ZERO));
        let (image, multiplier) = self.map(c, &x)?;
        let residual = image.minus(&x).most();
        let radius = (residual + residual) / one.minus(&multiplier).size();
        let disc = x.with_radius(radius);

        let mut jet = Jet::start(&disc);
        for k in 1..=self.period {
            jet = self.advance(c, &jet, k)?;
            if k < self.period && jet.f.minus(&disc).least().is_none() {
                if !self.period.is_multiple_of(k) {
                    return Err(Failure::Blurred);
                }
                return Attempt { period: k, precision: self.precision, watch: self.watch }
                    .prove(c, guess);
            }
        }

        // By Rouché's theorem the disc holds a fixed point of F. Its multiplier λ is in `f_z`.
        let Jet { f_z, f_c, f_zz, f_zc, .. } = jet;
        let complement = one.minus(&f_z);
        let gap = complement.least().filter(|&gap| residual < (gap * radius).down());
        let excess = f_z.norm_minus(1.0);
        let room = excess.least().filter(|_| excess.sign() == Some(Ordering::Less));
        let (gap, room) = gap.zip(room).ok_or(Failure::Blurred)?;

        // Koebe: (1 − |λ|²) / (4 |dλ/dc|), where (1 − λ) dλ/dc = (1 − λ) F_zc + F_zz F_c.
        // Near the root of a satellite its factors cancel, so they need all the digits.
        let slope = complement.mul_add(&f_zc, &f_zz.times(&f_c));
        if slope.most() >= Magnitude::INFINITE {
            return Err(Failure::Blurred);
        }
        let distance = (room * gap / (Magnitude::of(4.0) * slope.most())).down();
        Ok(Proof {
            cycle: ProvenCycle { period: self.period, distance },
            is_sharp: [&excess, &complement, &slope].iter().all(|it| it.is_within(SHARP)),
            point: x,
            multiplier: f_z,
            slope,
        })
    }
}

/// The proof alone, from any guess.
#[cfg(test)]
pub(super) fn prove<B: ScalarBall>(c: &B, guess: &B, period: u64) -> Option<ProvenCycle> {
    Attempt { period, precision: Precision::DOUBLE, watch: &mut () }
        .prove(c, guess)
        .ok()
        .map(|it| it.cycle)
}
