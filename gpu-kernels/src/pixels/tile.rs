//! Tile skipping: a tile that a distance bound puts wholly inside or outside is not iterated.

use crate::distance::{Interior, TRACE_STRIDE, Trace, exterior, interior};
use crate::pixels::block::{Block, Pattern};
use crate::pixels::leaf::CentreCycle;
use crate::pixels::rules::{Rules, window};
use crate::{Complex, Holomorphic, Lanes, Precision, cycle};

/// Tiles of this side that are still unsettled go to the add stage.
pub const LEAF: u32 = 8;
/// Bounds must beat a tile's radius by 1 %. That covers their rounding, and by Harnack's
/// inequality makes all of an outside tile escape within [`LAG`] steps of its centre.
const MARGIN: f64 = 1.01;
const LAG: u64 = 16;

/// A square of a block's quad tree, clipped to the block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(C)]
pub struct PixelTile {
    pub i: u32,
    pub j: u32,
    pub width: u32,
    pub height: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    Inside,
    Outside,
    Mixed,
}

/// Where a tile's points lie: within centre ± half, and well within `radius` of the centre.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub centre: Complex<f64>,
    pub half: Complex<f64>,
    pub radius: f64,
}

/// The side of the tile that covers a whole block.
#[inline(always)]
pub fn root_side(block: &Block) -> u32 {
    block.width.max(block.height).max(LEAF).next_power_of_two()
}

impl PixelTile {
    /// The tile of the given side with its corner at (i, j), unless that is beyond the block.
    #[inline(always)]
    pub fn at(block: &Block, i: u32, j: u32, side: u32) -> Option<Self> {
        (i < block.width && j < block.height).then(|| Self {
            i,
            j,
            width: side.min(block.width - i),
            height: side.min(block.height - j),
        })
    }

    #[inline(always)]
    pub fn points(self) -> u64 {
        u64::from(self.width * self.height)
    }

    /// Σ i over the tile's points.
    #[inline(always)]
    pub fn moment(self) -> u64 {
        self.points() * u64::from(2 * self.i + self.width - 1) / 2
    }

    #[inline(always)]
    pub fn extent(self, block: &Block) -> Extent {
        // Golden points fill their cells; lattice points stay at the corners.
        let lattice = u32::from(block.pattern != Pattern::Golden);
        let half_i = 0.5 * f64::from(self.width - lattice);
        let half_j = 0.5 * f64::from(self.height - lattice);
        // The constant covers the rounding of the points themselves.
        let half =
            Complex::new(half_i * block.spacing.re + 1e-14, half_j * block.spacing.im + 1e-14);
        Extent {
            centre: block.place(f64::from(self.i) + half_i, f64::from(self.j) + half_j),
            half,
            radius: MARGIN * Lanes::sqrt(half.norm()),
        }
    }
}

impl Extent {
    /// The class of a tile whose centre lies in a shape with a closed form.
    #[inline(always)]
    pub fn class_by_shape(&self, map: impl Holomorphic) -> Option<Coverage> {
        map.in_shape(self.centre).then(|| match map.box_in_shape(self.centre, self.half) {
            true => Coverage::Inside,
            false => Coverage::Mixed,
        })
    }
}

/// How many steps the centre of a tile of this side is traced. A component wider than the tile
/// has a period below about radius^−½, and gaps between components are crossed about as fast.
#[inline(always)]
pub fn trace_limit(side: u32, rules: &Rules) -> u64 {
    let tiles_per_unit = (rules.resolution / u64::from(side)).max(1);
    16 << (tiles_per_unit.ilog2() / 2).clamp(2, 9)
}

/// Whether a tile whose centre is far at count n may be skipped. Its pixels must all escape in
/// the first quarter of the limit, so that the escape counts of the last doublings stay whole.
#[inline(always)]
pub fn escapes_early(n: u64, rules: &Rules) -> bool {
    n + LAG <= rules.limit / 4
}

/// By this step every pixel of every skipped outside tile has escaped.
#[inline(always)]
pub fn latest_skipped_escape(rules: &Rules) -> u64 {
    (trace_limit(LEAF, rules) + LAG).min(rules.limit / 4)
}

/// Whether z_n already varies so much over the tile that no bound can settle it.
#[inline(always)]
pub fn is_hopeless<V: Lanes>(trace: &Trace<V>, radius: V) -> V::Mask {
    V::splat(4.0).lt(trace.dz.norm() * radius * radius)
}

/// The class of a tile whose trace is far at count n, and the further steps spent.
#[inline(always)]
pub fn class_when_far(
    map: impl Holomorphic,
    centre: Complex<f64>,
    radius: f64,
    trace: Trace<f64>,
    n: u64,
    rules: &Rules,
) -> (Coverage, u64) {
    match exterior(map, centre, trace, n) {
        (distance, extra) if distance > radius && escapes_early(n, rules) => {
            (Coverage::Outside, extra)
        }
        (_, extra) => (Coverage::Mixed, extra),
    }
}

/// What a cycle test shows of tiles whose centres are still bounded.
pub struct Bounded<V: Lanes> {
    pub is_inside: V::Mask,
    pub cycle: CentreCycle<V>,
    pub iterations: V,
}

/// Tests tiles whose centres have reached z at count n.
#[inline(always)]
pub fn when_bounded<V: Lanes>(
    map: impl Holomorphic,
    centre: Complex<V>,
    radius: V,
    z: Complex<V>,
    n: u64,
) -> Bounded<V> {
    let cycle = cycle::test(map, centre, z, window(n), Precision::Double);
    let period = V::select(cycle.found, cycle.period, V::splat(0.0));
    let Interior { distance, period, velocity } = interior(map, centre, cycle.point, period);
    Bounded {
        is_inside: cycle.found & radius.lt(distance),
        cycle: CentreCycle { centre, point: cycle.point, velocity, period },
        iterations: cycle.iterations + period,
    }
}

/// The class of one tile, the iterations spent, and its centre's cycle if one was found: the rule
/// that every back end implements.
#[inline(always)]
pub fn judge(
    map: impl Holomorphic,
    extent: &Extent,
    side: u32,
    rules: &Rules,
) -> (Coverage, u64, CentreCycle<f64>) {
    let none = CentreCycle::default();
    if let Some(class) = extent.class_by_shape(map) {
        return (class, 0, none);
    }
    let Extent { centre, radius, .. } = *extent;
    let (mut trace, mut n) = (Trace::start(), 0);
    let trace_limit = trace_limit(side, rules);
    while n < trace_limit {
        (trace, n) = (trace.stride(map, centre), n + TRACE_STRIDE);
        if trace.is_far() {
            let (class, extra) = class_when_far(map, centre, radius, trace, n, rules);
            return (class, n + extra, none);
        }
        if is_hopeless(&trace, radius) {
            return (Coverage::Mixed, n, none);
        }
    }
    let Bounded { is_inside, cycle, iterations } = when_bounded(map, centre, radius, trace.z, n);
    (if is_inside { Coverage::Inside } else { Coverage::Mixed }, n + iterations as u64, cycle)
}
