//! The kernel that turns the end of an orbit into a class, and counts it.

use super::GIVEN_UP;
use crate::Mandelbrot;
use crate::device::atomic::Counter;
use crate::device::timer::Timer;
use crate::device::warp;
use crate::distance::interior;
use crate::hash::hash;
use crate::launch::Slice;
use crate::tiles::job::{
    ATTRACTED_BANDS, Attracted, CLASSES, Classify, LISTED_PERIODS, Node, Open, SAMPLE_STRIDE,
    Sample,
};
use crate::tiles::{Class, Classified, Criteria, published};

#[inline(always)]
fn class_of_ended(open: &Open, criteria: &Criteria) -> Classified {
    let c = open.node.centre;
    match open.n {
        0 => criteria.in_shape(c),
        GIVEN_UP => Classified::UNDECIDED,
        n if criteria.as_published => published::when_ended(c, open.trace(), n, criteria),
        n => criteria.when_far(c, open.trace(), n),
    }
}

/// Adds `amount` to `word` for each lane that has a `key`, with one atomic for all lanes of the
/// same key. Those must have the same word and amount. Collective.
#[inline(always)]
fn add_once(key: Option<u32>, word: *mut u64, amount: u64) {
    let peers = warp::peers(key.unwrap_or(u32::MAX));
    if key.is_some() && warp::rank(peers) == 0 {
        // SAFETY: a lane with a key has a tile, whose slot names a tally.
        unsafe { Counter::at(word) }.add(u64::from(peers.count_ones()) * amount);
    }
}

/// Collective.
#[inline(always)]
fn count(job: &Classify, classed: Option<(Node, Classified)>) {
    let (node, classified) = classed.unwrap_or_default();
    let (walk, class, is_real) = (&job.walk, classified.class(), classed.is_some());
    let (tally, key) = (walk.tallies.at(node.slot.into()), node.slot << 12 | node.depth << 7);
    let period = (classified.period() as usize).clamp(1, LISTED_PERIODS + 1) - 1;
    // SAFETY: an idle lane has slot 0 and depth 0, so every lane's places lie in the array.
    let (tiles, area) = unsafe {
        let tiles = (&raw mut (*tally).tiles).cast::<[u64; CLASSES]>().add(node.depth as usize);
        (tiles.cast::<u64>().add(class as usize), &raw mut (*tally).periods[period])
    };
    add_once(is_real.then_some(key | class as u32), tiles, 1);
    let is_inside = is_real && class == Class::Inside;
    add_once(
        is_inside.then_some(key | period as u32),
        area,
        1 << (2 * (walk.last_depth - node.depth)),
    );

    let is_parent =
        is_real && !is_inside && class != Class::Outside && node.depth < walk.last_depth;
    job.parents.push_sorted(is_parent.then(|| node.depth - walk.root_depth), || node);

    let Node { centre, depth, .. } = node;
    let lot = hash(job.key ^ centre.re.to_bits(), centre.im.to_bits());
    let is_drawn = is_real && lot.is_multiple_of(SAMPLE_STRIDE);
    if warp::any(is_drawn) {
        job.samples.push_up_to(job.samples.0.capacity, is_drawn, || Sample {
            centre,
            depth,
            class: classified,
        });
    }
}

#[unsafe(no_mangle)]
extern "ptx-kernel" fn classify(job: Classify, slice: Slice) {
    let (timer, walk) = (Timer::start(slice), &job.walk);
    // The longest periods come first, so that the launch does not end by waiting for one.
    for band in (0..ATTRACTED_BANDS).rev() {
        job.attracted.band(band).for_each::<1>(&timer, |attracted| {
            let class = |Attracted { node, point, period }| {
                let bound = interior(Mandelbrot, node.centre, point, f64::from(period as u32));
                (node, walk.criteria(node.depth).when_attracted(bound.distance, bound.period))
            };
            count(&job, attracted.map(class));
        });
    }
    job.ended.for_each::<1>(&timer, |ended| {
        let class = |open: Open| (open.node, class_of_ended(&open, walk.criteria(open.node.depth)));
        count(&job, ended.map(class));
    });
}
