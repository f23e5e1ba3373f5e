//! The component that holds a parameter. docs/point.md has the proof.
//!
//! A chain of Koebe's discs leads from c to the nucleus. Each lies in the component and holds the centre
//! of the next, so the nucleus is that of this very component, and not of a neighbour.

use super::cycle::{Attempt, Failure, Proof};
use super::decimal::{Decimal, MAX_DIGITS, power_of_ten};
use super::exact::Fraction;
use super::outline::{Shape, shape};
use super::precision::Precision;
use super::{Parameter, Stage, Stopped, Watch};
use crate::numerics::magnitude::Magnitude;
use crate::numerics::scalar_ball::{LongBall, ScalarBall};
use dashu_int::IBig;
use gpu_kernels::Complex;

/// The digits that are given beyond the first that tells anything.
const DIGITS: usize = 15;
/// Values are known to this share before they are rounded, so that the rounding is seldom in doubt.
const KNOWN: Magnitude = Magnitude::two_to(-72);

/// The nucleus and the multiplier are the true ones, correctly rounded.
#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) nucleus: Parameter,
    /// That of the cycle at c.
    pub(crate) multiplier: Parameter,
    /// It is measured, and not proven.
    pub(crate) shape: Option<Shape>,
}

/// c must have an attracting cycle of this least period. `None` if Newton's method fails on the way.
pub(crate) fn component(
    c: &Parameter,
    period: u64,
    watch: &mut dyn Watch,
) -> Result<Option<Component>, Stopped> {
    match find(c, period, watch) {
        Err(Failure::Stopped) => Err(Stopped),
        found => Ok(found.ok()),
    }
}

fn find(c: &Parameter, period: u64, watch: &mut dyn Watch) -> Result<Component, Failure> {
    let (ball, proof) = cycle_at(c, period, watch)?;
    let multiplier = rounded(&proof.multiplier, scale(&proof.multiplier));
    let (nucleus, size) = match period {
        // These have one component each, which spares a long chain from a point at its very rim.
        1 | 2 => (ball.real(1.0 - period as f64), Magnitude::two_to(-2)),
        _ => chain(ball, proof, &mut Stage(watch, [0.0, 0.5]))?,
    };
    let shape = shape(&nucleus, period, size, &mut Stage(watch, [0.5, 1.0]))
        .map_err(|Stopped| Failure::Stopped)?;
    Ok(Component { nucleus: rounded(&nucleus, size), multiplier, shape })
}

/// The lesser of |λ| and 1 − |λ|², which the digits of a multiplier must show.
fn scale(multiplier: &LongBall) -> Magnitude {
    let (size, room) = (multiplier.most(), multiplier.norm_minus(1.0).most());
    if size < room { size } else { room }
}

/// A ball about c and its cycle, in the bits that make the multiplier known.
fn cycle_at(
    c: &Parameter,
    period: u64,
    watch: &mut dyn Watch,
) -> Result<(LongBall, Proof<LongBall>), Failure> {
    let is_enough = |it: &Proof<LongBall>| {
        it.is_sharp && it.multiplier.radius() < KNOWN * scale(&it.multiplier)
    };
    let mut precision = Precision(192);
    loop {
        let Fraction { re, im, under } = Fraction::of(c);
        let ball = LongBall::of_ratio(re, im, &under, precision.0);
        let mut attempt = Attempt { period, precision, watch };
        let proof = attempt.start(&ball).and_then(|start| attempt.newton(&ball, start, is_enough));
        precision = match (proof, precision.raised_for_cycle(c)) {
            (Ok(proof), Some(raised)) if !is_enough(&proof) => raised,
            (Err(Failure::Blurred), Some(raised)) => raised,
            (proof, _) => return proof.map(|proof| (ball, proof)),
        };
    }
}

/// A ball about the nucleus, and a radius within which all is in the component.
fn chain(
    mut c: LongBall,
    mut proof: Proof<LongBall>,
    watch: &mut dyn Watch,
) -> Result<(LongBall, Magnitude), Failure> {
    let bits_of = |size: Magnitude| size.parts().1.unsigned_abs() as usize;
    let to_rim = |proof: &Proof<LongBall>| bits_of(proof.multiplier.norm_minus(1.0).most()) as f64;
    let (period, first) = (proof.cycle.period, to_rim(&proof));
    loop {
        watch.reached(1.0 - to_rim(&proof) / (first + 1.0)).map_err(|Stopped| Failure::Stopped)?;
        let Proof { cycle, point, multiplier, slope, .. } = proof;
        let over = multiplier.times(&c.real(1.0).minus(&multiplier));
        if multiplier.most() < KNOWN {
            // By Koebe's growth theorem the nucleus is within twice Newton's step, λ / (dλ/dc).
            let step = over.most() / slope.least().ok_or(Failure::Blurred)?;
            return Ok((c.with_radius((c.radius() + step + step).up()), cycle.distance));
        }
        let ((over, above), (under, below)) = (over.leading(), slope.leading());
        let step = Complex::new(0.0, 0.0) - over / under;
        let share = Magnitude::of(0.875) * cycle.distance
            / Magnitude::new(step.norm().sqrt(), above - below);
        let (factor, exponent) = if share < Magnitude::of(1.0) { share.parts() } else { (1.0, 0) };

        // At the root of a component, a proof needs twice the digits of the distance.
        let precision = Precision(2 * bits_of(cycle.distance) + 192);
        let last = c.with_bits(precision.0);
        c = last
            .plus(&last.point(step.scaled(factor), above - below + exponent))
            .with_radius(Magnitude::ZERO);
        if c.minus(&last).most() >= cycle.distance {
            return Err(Failure::Blurred);
        }
        let is_enough = |it: &Proof<LongBall>| {
            it.is_sharp
                && it.multiplier.radius() < Magnitude::two_to(-16) * (it.multiplier.size() + KNOWN)
        };
        proof = Attempt { period, precision, watch }.newton(
            &c,
            point.with_bits(precision.0),
            is_enough,
        )?;
    }
}

/// The number in the ball, to [`DIGITS`] places beyond those of `scale`. A place on which the ball's
/// numbers do not all agree, once rounded, is left out.
fn rounded(ball: &LongBall, scale: Magnitude) -> Parameter {
    let zeros = scale.parts().1.min(0).unsigned_abs().min(1 << 20) as usize * 301 / 1000;
    let most = (zeros + 1 + DIGITS).min(MAX_DIGITS - 1);
    let bits = 4 * most + 64;
    let slack: IBig =
        (IBig::ONE << (ball.radius().parts().1 + 1 + bits as i64).max(0) as usize) + 1;
    let at = |places: usize| {
        let round = |part: IBig| (part * power_of_ten(places) + (IBig::ONE << (bits - 1))) >> bits;
        let [re, im] = ball.in_places(bits).map(|part| {
            let (least, most): (IBig, IBig) = (round(&part - &slack), round(part + &slack));
            (least == most).then(|| Decimal::of_places(&least, places))
        });
        Some(Parameter { re: re?, im: im? })
    };
    (1..=most).rev().find_map(at).expect("so small a ball is in doubt at one place at most")
}
