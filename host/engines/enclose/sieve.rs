//! The first try at every point, in balls of doubles. A point is a tiny square, so it serves for tiles too.
//!
//! The orbits go through *stages*, each as long as all before it. A stage waits until it has enough
//! orbits to fill the lanes, and ends with a search for a cycle in those that have come near to a return.

use super::draws::Point;
use super::members::{MemberTest, is_in_shapes};
use super::verdicts::{Verdict, Verdicts};
use crate::hardware::simd::{
    Columns, Simd, Task, Vector, WIDTH, first_lanes, lanes_in, paths, to_array,
};
use crate::numerics::ball::Ball;
use gpu_kernels::cycle::Probe;
use gpu_kernels::{Complex, Lanes, Mandelbrot, Precision, newton};

/// The steps of the first stage.
const FIRST: u32 = 16;
/// A stage runs once it has so many orbits.
const FULL: usize = 512;
/// Steps between two looks for an escape. Each doubles the relative error of an orbit that is leaving.
const STRIDE: u32 = 4;
/// A ball that is wider has lost its orbit.
pub(super) const BLURRED: f64 = 0.25;

/// The parts of the point's corner, those of z, its radius, and the point's place.
type Orbits = Columns<6>;

pub(super) struct Sieve<'a> {
    simd: Simd,
    /// That of the squares.
    side: f64,
    test: MemberTest,
    stages: Vec<Orbits>,
    /// The points whose balls grew too wide. More digits may settle them.
    pub(super) blurred: Vec<Point>,
    carry_on: &'a dyn Fn() -> bool,
}

/// The ball about the square with this corner. Both are whole numbers of grains, so its centre is exact.
#[inline(always)]
pub(super) fn parameter<V: Lanes>(re: V, im: V, side: f64) -> Ball<V> {
    let mid = Complex::new(re, im) + Complex::splat(0.5 * side, 0.5 * side);
    Ball { mid, radius: V::splat(0.75 * side) }
}

impl<'a> Sieve<'a> {
    /// For orbits of up to `limit` steps, which must be a power of two.
    pub(super) fn new(
        simd: Simd,
        side: f64,
        test: MemberTest,
        limit: u32,
        carry_on: &'a dyn Fn() -> bool,
    ) -> Self {
        let stages = (0..=(limit / FIRST).ilog2()).map(|_| Orbits::default()).collect();
        Self { simd, side, test, stages, blurred: Vec::new(), carry_on }
    }

    /// Gives the square with this corner the next place in `verdicts`, and runs the stages that are full.
    #[inline(always)]
    pub(super) fn add(&mut self, corner: Complex<f64>, verdicts: &mut Verdicts) -> Option<()> {
        self.stages[0].push([corner.re, corner.im, 0.0, 0.0, 0.0, verdicts.of_points.len() as f64]);
        verdicts.of_points.push(Verdict::Undecided);
        if self.stages[0].len() >= FULL { self.run(FULL, verdicts) } else { Some(()) }
    }

    /// Runs every orbit to its end.
    pub(super) fn finish(&mut self, verdicts: &mut Verdicts) -> Option<()> {
        self.run(1, verdicts)
    }

    fn run(&mut self, least: usize, verdicts: &mut Verdicts) -> Option<()> {
        for number in 0..self.stages.len() {
            let (orbits, later) = self.stages[number..].split_first_mut().expect("it is in range");
            if orbits.len() >= least {
                (self.carry_on)().then_some(())?;
                let (side, test, blurred) = (self.side, self.test, &mut self.blurred);
                self.simd.run(Stage { number, side, test, orbits, blurred, verdicts });
                match later.first_mut() {
                    Some(next) => next.append(orbits),
                    None => orbits.set_len(0),
                }
            }
        }
        Some(())
    }
}

/// Leaves in `orbits` those that are still open at the end of the stage.
struct Stage<'a> {
    number: usize,
    side: f64,
    test: MemberTest,
    orbits: &'a mut Orbits,
    blurred: &'a mut Vec<Point>,
    verdicts: &'a mut Verdicts,
}

/// A period that is worth a try, and the row of its orbit.
type Candidate = (u32, u32);

impl Task for Stage<'_> {
    type Output = ();
    paths!();

    #[inline(always)]
    fn run<V: Vector>(mut self) {
        if self.number == 0 {
            for (row, lanes) in self.orbits.sift() {
                let orbit = self.orbits.load::<V>(row);
                let inside =
                    lanes & V::bits(is_in_shapes(parameter(orbit[0], orbit[1], self.side)));
                self.verdicts.set_lanes(inside, orbit[5], Verdict::Member);
                self.orbits.push_lanes(lanes & !inside, orbit);
            }
        }
        let mut candidates = [Vec::new(), Vec::new()];
        for (row, lanes) in self.orbits.sift() {
            self.follow::<V>(row, lanes, &mut candidates);
        }
        let mut is_member = vec![false; self.orbits.len() + WIDTH];
        for mut candidates in candidates {
            candidates.retain(|&(_, row)| !is_member[row as usize]);
            candidates.sort_by_key(|&(period, _)| period);
            for group in candidates.chunks(WIDTH) {
                for lane in lanes_in(self.prove::<V>(group)) {
                    is_member[group[lane].1 as usize] = true;
                }
            }
        }
        for (row, lanes) in self.orbits.sift() {
            let orbit = self.orbits.load::<V>(row);
            let members = (0..WIDTH).map(|lane| u32::from(is_member[row + lane]) << lane).sum();
            self.verdicts.set_lanes(members, orbit[5], Verdict::Member);
            self.orbits.push_lanes(lanes & !members, orbit);
        }
    }
}

impl Stage<'_> {
    /// Takes one vector through the stage. Each orbit may add a period to both lists.
    #[inline(always)]
    fn follow<V: Vector>(&mut self, row: usize, lanes: u32, candidates: &mut [Vec<Candidate>; 2]) {
        let steps = FIRST << self.number.saturating_sub(1);
        let [re, im, x, y, radius, places] = self.orbits.load::<V>(row);
        let (c, start) = (parameter(re, im, self.side), Complex::new(x, y));
        let (mut z, mut probe) = (Ball { mid: start, radius }, Probe::start(start));
        let (mut escaped, mut going) = (0, lanes);
        for _ in 0..steps / STRIDE {
            for _ in 0..STRIDE {
                z = z.step(c.mid).widened(c.radius);
                probe.visit(z.mid, start);
            }
            self.verdicts.iterations += u64::from(STRIDE * going.count_ones());
            escaped |= going & V::bits(V::splat(2.0).lt(z.least()));
            going &= !escaped & V::bits(z.radius.lt(V::splat(BLURRED)));
            if going == 0 {
                break;
            }
        }
        self.verdicts.set_lanes(escaped, places, Verdict::Escaped);
        for lane in lanes_in(lanes & !escaped & !going) {
            let [re, im, place] = [to_array(re)[lane], to_array(im)[lane], to_array(places)[lane]];
            self.blurred.push(Point { corner: Complex::new(re, im), place: place as usize });
        }
        if self.number > 0 {
            let seen = probe.finish(steps);
            let [divisor, period] = seen.periods::<Mandelbrot>(Precision::Double);
            let periods = [divisor, V::select(seen.is_exact(), seen.period, period)];
            for (list, periods) in candidates.iter_mut().zip(periods) {
                for lane in lanes_in(going & V::bits(V::splat(0.0).lt(periods))) {
                    let row = self.orbits.len() as u32 + (going & first_lanes(lane)).count_ones();
                    list.push((to_array(periods)[lane] as u32, row));
                }
            }
        }
        self.orbits.push_lanes(going, [re, im, z.mid.re, z.mid.im, z.radius, places]);
    }

    /// The lanes of up to eight candidates that are proven members.
    #[inline(always)]
    fn prove<V: Vector>(&mut self, group: &[Candidate]) -> u32 {
        let mut columns = [[0.0; WIDTH]; 5];
        for (lane, &(period, row)) in group.iter().enumerate() {
            let [re, im, x, y, ..] = self.orbits.row(row as usize);
            for (column, value) in columns.iter_mut().zip([re, im, x, y, period.into()]) {
                column[lane] = value;
            }
        }
        let c = parameter(V::load(&columns[0]), V::load(&columns[1]), self.side);
        let z = Complex::new(V::load(&columns[2]), V::load(&columns[3]));
        let cycle = newton::solve(Mandelbrot, c.mid, z, V::load(&columns[4]));
        let period = V::select(cycle.found, cycle.period, V::splat(0.0));
        let steps = to_array(cycle.iterations + period + period);
        self.verdicts.iterations += steps.iter().sum::<f64>() as u64;
        V::bits(self.test.proves(c, cycle.point, period))
    }
}
