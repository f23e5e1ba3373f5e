//! The escapes that doubles cannot prove: each *rung* of the ladder tries them again with more words.
//!
//! A ball needs no digits far below its radius. So an orbit starts on its rung, and steps down to the
//! next as soon as its ball has grown wide enough.

use super::draws::{Draws, Point};
use super::sieve::BLURRED;
use super::verdicts::{Verdict, Verdicts};
use crate::hardware::simd::{Simd, Task, Vector, WIDTH, gather, paths, to_array};
use crate::numerics::ball::Ball;
use crate::numerics::rounding::up;
use crate::numerics::words::{LARGEST, MOST_WORDS, Words, unit};
use gpu_kernels::Complex;

/// The words of each rung.
pub(super) const RUNGS: [usize; 7] = [4, 6, 9, 13, 19, 28, MOST_WORDS];
/// With more words than this, a step runs faster in a single register than in a vector made of several.
const SHORT: usize = 6;
/// The most steps between two looks at the stop flag.
const STRETCH: u32 = 1 << 16;

/// An orbit between two rungs.
struct Orbit {
    point: Point,
    /// No words stand for 0.
    z: Ball<f64, Vec<Complex<f64>>>,
    steps: u32,
}

pub(super) struct Ladder<'a> {
    pub(super) simd: Simd,
    pub(super) draws: &'a Draws,
    /// The most steps of an orbit.
    pub(super) limit: u32,
    pub(super) verdicts: &'a mut Verdicts,
    pub(super) carry_on: &'a dyn Fn() -> bool,
}

impl Ladder<'_> {
    /// Tries the points from one rung, and gives those that a higher one may settle.
    pub(super) fn descend(&mut self, top: usize, points: Vec<Point>) -> Option<Vec<Point>> {
        let start = |point| Orbit { point, z: Ball { mid: Vec::new(), radius: 0.0 }, steps: 0 };
        let mut orbits = Vec::from_iter(points.into_iter().map(start));
        for rung in (0..=top).rev() {
            // Beside this radius, the rounding of the rung below hardly counts.
            let widest = if rung == 0 { BLURRED } else { unit(RUNGS[rung - 1] - 1) * 16384.0 };
            orbits = match rung {
                0 => self.follow::<{ RUNGS[0] }>(orbits, widest),
                1 => self.follow::<{ RUNGS[1] }>(orbits, widest),
                2 => self.follow::<{ RUNGS[2] }>(orbits, widest),
                3 => self.follow::<{ RUNGS[3] }>(orbits, widest),
                4 => self.follow::<{ RUNGS[4] }>(orbits, widest),
                5 => self.follow::<{ RUNGS[5] }>(orbits, widest),
                _ => self.follow::<{ RUNGS[6] }>(orbits, widest),
            }?;
        }
        Some(orbits.into_iter().map(|orbit| orbit.point).collect())
    }

    /// Follows each orbit until it escapes or reaches the limit. Those that first get too wide are given back.
    fn follow<const N: usize>(
        &mut self,
        mut waiting: Vec<Orbit>,
        widest: f64,
    ) -> Option<Vec<Orbit>> {
        let zero = [Complex::default(); N];
        let idle = Lane { z: Ball { mid: zero, radius: 0.0 }, c: zero };
        let (mut lanes, mut held) = ([idle; WIDTH], [const { None::<Orbit> }; WIDTH]);
        let (mut wide, used) =
            (Vec::new(), if N > SHORT { self.simd.run(InRegister) } else { WIDTH });
        loop {
            for (lane, held) in lanes.iter_mut().zip(&mut held[..used]).filter(|it| it.1.is_none())
            {
                *held = waiting.pop();
                *lane = held.as_ref().map_or(idle, |orbit| Lane {
                    z: shortened(&orbit.z),
                    c: self.draws.digits(orbit.point),
                });
            }
            let Some(furthest) = held.iter().flatten().map(|orbit| orbit.steps).max() else {
                return Some(wide);
            };
            (self.carry_on)().then_some(())?;
            let most = (self.limit - furthest).min(STRETCH);
            let (steps, ended) = self.simd.run(Steps { lanes: &mut lanes, most, widest });
            for (lane, slot) in held.iter_mut().enumerate() {
                let Some(mut orbit) = slot.take() else { continue };
                orbit.steps += steps;
                self.verdicts.iterations += u64::from(steps);
                let z = &lanes[lane].z;
                if ended >> lane & 1 == 0 {
                    *slot = Some(orbit).filter(|orbit| orbit.steps < self.limit);
                } else if z.coarse().least() > 2.0 {
                    self.verdicts.of_points[orbit.point.place] = Verdict::Escaped;
                } else if orbit.steps < self.limit {
                    wide.push(Orbit { z: Ball { mid: z.mid.to_vec(), radius: z.radius }, ..orbit });
                }
            }
        }
    }
}

/// The ball in fewer words. Those that are dropped add up to less than the unit of the last that is kept.
fn shortened<const N: usize>(z: &Ball<f64, Vec<Complex<f64>>>) -> Ball<f64, Words<f64, N>> {
    let mid = std::array::from_fn(|k| z.mid.get(k).copied().unwrap_or_default());
    Ball { mid, radius: up(z.radius + unit(N - 1)) }
}

#[derive(Clone, Copy)]
struct Lane<const N: usize> {
    z: Ball<f64, Words<f64, N>>,
    c: Words<f64, N>,
}

/// Gives the lanes of one register.
struct InRegister;

impl Task for InRegister {
    type Output = usize;
    paths!();

    fn run<V: Vector>(self) -> usize {
        V::Register::LANES
    }
}

/// Steps all lanes at most so often, or until one is too large or too wide. Gives the steps, and those lanes.
struct Steps<'a, const N: usize> {
    lanes: &'a mut [Lane<N>; WIDTH],
    most: u32,
    widest: f64,
}

impl<const N: usize> Task for Steps<'_, N> {
    type Output = (u32, u32);
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> (u32, u32) {
        if const { N > SHORT } { self.in_lanes::<V::Register>() } else { self.in_lanes::<V>() }
    }
}

impl<const N: usize> Steps<'_, N> {
    #[inline(always)]
    fn in_lanes<V: Vector>(self) -> (u32, u32) {
        let Self { lanes, most, widest } = self;
        let mut c = [Complex::<V>::splat(0.0, 0.0); N];
        let mut z = Ball { mid: c, radius: V::load(&lanes.each_ref().map(|it| it.z.radius)) };
        for (k, c) in c.iter_mut().enumerate() {
            z.mid[k] = gather(lanes.iter().map(|it| it.z.mid[k]));
            *c = gather(lanes.iter().map(|it| it.c[k]));
        }
        let mut steps = 0;
        let ended = loop {
            let is_small = z.leading().norm().lt(V::splat(LARGEST * LARGEST));
            let ended = V::bits(!(is_small & z.radius.lt(V::splat(widest))));
            if ended != 0 || steps == most {
                break ended;
            }
            z.step(&c);
            steps += 1;
        };
        for k in 0..N {
            let (re, im) = (to_array(z.mid[k].re), to_array(z.mid[k].im));
            for (place, lane) in lanes.iter_mut().enumerate() {
                lane.z.mid[k] = Complex::new(re[place], im[place]);
            }
        }
        for (lane, radius) in lanes.iter_mut().zip(to_array(z.radius)) {
            lane.z.radius = radius;
        }
        (steps, ended)
    }
}
