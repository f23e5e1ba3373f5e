//! All the islands of each period up to some limit.
//!
//! Most are far too small for a search by size. So a quad tree closes in on the roots of z_p(c),
//! dropping each square on which z_p cannot vanish. The number of islands of a period is known, so
//! the search can tell when it has them all.

use super::Stage;
use crate::error::{Error, Result};
use crate::hardware::simd::{Task, Vector, paths};
use gpu_kernels::Complex;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::math::{Point, ZERO, gcd};
use gpu_kernels::components::nucleus::{Component, Halley, Kind};
use gpu_kernels::components::sums::Part;

/// Each period doubles the list. This one alone has 262,000 rows.
pub(crate) const MAX_LISTED_PERIOD: u32 = 20;
/// A square is searched once z_p varies by less than this across it. If islands are missing, the
/// next is tried.
const VARIATIONS: [f64; 4] = [0.5, 0.1, 0.02, 0.004];
/// The threads share out a grid of squares with this half side, on [−2, ½] × [0, 1¼].
const HALF: f64 = 0.0625;

/// z_p(c) has 2^(p−1) simple roots, which are the nuclei of all the periods that divide p.
fn components_of(period: u32) -> u64 {
    (1 << (period - 1)) - proper_divisors(period).map(components_of).sum::<u64>()
}

/// A component of period d has φ(q) satellites of period qd.
fn cardioids_of(period: u32) -> u64 {
    let totient = |q| (1..q).filter(|&a| gcd(a, q) == 1).count() as u64;
    let discs = proper_divisors(period).map(|d| totient(period / d) * components_of(d));
    components_of(period) - discs.sum::<u64>()
}

fn proper_divisors(n: u32) -> impl Iterator<Item = u32> {
    (1..n).filter(move |&d| n.is_multiple_of(d))
}

pub(super) fn islands_up_to(max_period: u32, stage: Stage) -> Result<Vec<Drawn>> {
    let mut islands = Vec::new();
    for period in 3..=max_period {
        // Each period takes about twice as long as the last.
        let share = 0.5_f64.powi((max_period - period) as i32);
        islands.extend(islands_of(period, stage.part(share / 2.0, share))?);
    }
    Ok(islands)
}

fn islands_of(period: u32, stage: Stage) -> Result<Vec<Drawn>> {
    let session = stage.session;
    let centre = |index: u32| f64::from(2 * index + 1) * HALF;
    let grid: Vec<Point> =
        (0..200).map(|index| Complex::new(centre(index % 20) - 2.0, centre(index / 20))).collect();
    let mut rest = stage;
    for variation in VARIATIONS {
        let search = |&centre: &Point| Ok(session.simd().run(Roots { centre, period, variation }));
        let islands = rest.part(0.0, 0.5).in_parallel(&grid, search)?;
        rest = rest.part(0.5, 1.0);
        let found: u64 = islands.iter().map(|island| island.copies as u64).sum();
        if found == cardioids_of(period) || session.is_stopped() {
            return Ok(islands);
        }
    }
    Err(Error::Check(format!(
        "the islands of period {period} do not come to their known number; please report this as a bug"
    )))
}

/// It is scalar code, and a task only so that it is compiled with fused multiply-adds.
struct Roots {
    centre: Point,
    period: u32,
    variation: f64,
}

impl Task for Roots {
    type Output = Vec<Drawn>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<Drawn> {
        let (mut islands, mut squares) = (Vec::new(), vec![(self.centre, HALF)]);
        while let Some((centre, half)) = squares.pop() {
            let Some(variation) = variation_near_a_root(centre, half, self.period) else {
                continue;
            };
            if variation >= self.variation {
                let half = 0.5 * half;
                let corners = [(-half, -half), (half, -half), (-half, half), (half, half)];
                squares.extend(corners.map(|(x, y)| (centre + Complex::new(x, y), half)));
            } else if let Some(found) = nucleus_in(&Cell::root(centre, half, 0), self.period)
                // |a₂ / a₁| is near ½ or near 0, and a wrong guess would show in the count.
                && found.a2.norm() > 0.09 * found.a1.norm()
            {
                islands.push(Drawn::new(found, Kind::Cardioid, Part::Islands, Draw::root(0)));
            }
        }
        islands
    }
}

/// A bound on how far z_p strays from its value at the centre, unless it cannot be zero in the square.
#[inline(always)]
fn variation_near_a_root(centre: Point, half: f64, period: u32) -> Option<f64> {
    let (mut z, mut size, mut variation) = (ZERO, 0.0, 0.0);
    for _ in 0..period {
        variation = (2.0 * size + variation) * variation + 1.5 * half;
        z = z.step(centre);
        size = z.norm().sqrt();
        if size - variation > 2.0 {
            return None;
        }
        if variation > 1e3 {
            return Some(variation);
        }
    }
    (size <= variation).then_some(variation)
}

#[inline(always)]
fn nucleus_in(square: &Cell, period: u32) -> Option<Component> {
    let mut halley = Halley::new(square.centre, period);
    loop {
        let approach = halley.update(&halley.pass().finish())?;
        if (halley.c - square.centre).norm() > 2.0 * square.radius_squared() {
            return None;
        }
        if approach.is_placed() && approach.is_within(1e-12) {
            let mut found = approach.component;
            // An island near −2 can be smaller than the rounding of its nucleus.
            if found.c.im.abs() < 1e-6 * square.half {
                found.c.im = 0.0;
            }
            return square.holds(found.c).then(|| found.snapped_to_axis());
        }
    }
}
