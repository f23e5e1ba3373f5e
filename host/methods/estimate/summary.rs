//! From the rasters' counts to a row for each size.

use super::counting::noted_pixel;
use super::plan::{Lattice, Leg, Plan};
use crate::engines::pixels::census::Census;
use crate::methods::regions::Measurand;
use crate::methods::repeats::extrapolate;
use crate::methods::statistics::{Events, Mean, narrow};
use crate::methods::tail::AtLimit;
use crate::schedule::maps;
use crate::schedule::{Tally, Total};
use crate::store::Elapsed;
use gpu_kernels::Map;
use gpu_kernels::pixels::rules;
use serde::Serialize;

/// The result of [`run`](super::run).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The map whose set was counted.
    #[serde(flatten, serialize_with = "maps::named")]
    pub map: Map,
    /// Repeats the run.
    pub seed: u64,
    /// Whether tile skipping was turned off. A map with no distance bounds skips none either way.
    pub no_skip: bool,
    /// One for each size that has a finished raster, in rising order.
    pub rows: Vec<Row>,
    /// Whether the rasters leave out some of what is left at a very low limit, as those of releases before 0.1.3 do.
    #[serde(skip)]
    pub(crate) is_cut_off: bool,
}

/// The rasters of one size.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Pixels along a side.
    pub size: u64,
    /// The iteration limit.
    pub max_iter: u64,
    /// The mean of the rasters' areas: what is left at the limit.
    pub area: f64,
    /// The half-width of its 95 % interval. One raster gives none.
    pub ci95: Option<f64>,
    /// Undecided pixels in all rasters. They count toward the area.
    pub remain: u64,
    /// Their mean area in a raster.
    pub remain_area: f64,
    /// By how much `area` is expected to be too high, through pixels that escape beyond the
    /// limit. It is not subtracted. Limits under 64 give none.
    pub bias: Option<f64>,
    /// The real part of the centre of mass.
    pub centroid: f64,
    /// The half-width of its 95 % interval.
    pub centroid_ci95: Option<f64>,
    /// Running time, summed over shards.
    pub seconds: f64,
    /// Raster pixels, skipped ones too, for each of those seconds.
    pub pixels_per_second: f64,
    /// The share of the pixels that lay in no skipped tile.
    pub iterated_share: f64,
    /// Evaluations of the map, in tile and cycle tests too.
    pub iterations: u64,
    /// What lower limits would have given, at the doublings that tile skipping leaves whole.
    pub limits: Vec<AtLimit>,
    /// The finished rasters.
    pub rasters: Vec<Raster>,
    /// The part of `area` that is confirmed to be in the set: all but `remain_area`.
    pub confirmed_area: f64,
    /// `area` less `bias`: the area at an infinite limit.
    pub extrapolated: Option<f64>,
    /// The half-width of its 95 % interval, with all that `bias` may be off by.
    pub extrapolated_ci95: Option<f64>,
    /// The time in which any shard was at work on these rasters. The shards of releases before 0.1.3 do not tell.
    pub elapsed_seconds: Option<f64>,
    /// Raster pixels for each of those seconds: the rate of the whole run.
    pub total_pixels_per_second: Option<f64>,
}

/// One raster. Pixel (i, j) lies at origin + spacing × (i, j).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Raster {
    /// Its number among the rasters of its size.
    pub index: u64,
    /// Pixel (0, 0).
    pub origin: [f64; 2],
    /// The distance between neighbouring pixels.
    pub spacing: f64,
    /// Pixels confirmed to be in the set.
    pub members: u64,
    /// Pixels that escaped within the limit.
    pub escaped: u64,
    /// The other pixels.
    pub undecided: u64,
    /// (members + undecided) × spacing²
    pub area: f64,
    /// (i, j) of the undecided pixels; only of some, if there are thousands.
    #[serde(skip)]
    pub undecided_pixels: Vec<[u32; 2]>,
}

impl Estimate {
    pub(super) fn new(plan: &Plan, totals: &[Total]) -> Self {
        Self {
            map: plan.map,
            seed: plan.seed.value,
            no_skip: plan.no_skip,
            is_cut_off: plan.is_cut_off(),
            rows: plan.batches.iter().filter_map(|it| Row::new(plan, it.size, totals)).collect(),
        }
    }
}

/// The counts of a raster at its last limit, and its undecided pixels. `None` unless its legs are all finished.
fn at_limit(legs: &[(&Leg, &Total)], limit: u64) -> Option<(Census, Vec<u64>)> {
    let (mut first, mut last) = (Tally::default(), Tally::default());
    for (leg, total) in legs {
        total.is_complete().then_some(())?;
        for (sum, is_of_it) in
            [(&mut first, leg.follows.is_none()), (&mut last, leg.limit == limit)]
        {
            if is_of_it {
                sum.add(&total.tally).ok()?;
            }
        }
    }
    let mut later = legs.iter().filter(|(leg, _)| leg.follows.is_some());
    let census =
        later.try_fold(first.read(), |so_far: Census, it| so_far.after(&it.1.tally.read()))?;
    (census.undecided == last.read::<Census>().undecided).then(|| (census, last.notes().to_vec()))
}

impl Row {
    fn new(plan: &Plan, size: u64, totals: &[Total]) -> Option<Self> {
        let (max_iter, mut counted, mut seconds) = (plan.limit(size), Vec::new(), 0.0);
        let mut elapsed = Elapsed::default();
        let mut legs =
            Vec::from_iter(plan.legs().iter().zip(totals).filter(|it| it.0.size == size));
        legs.sort_by_key(|(leg, _)| leg.raster);
        for legs in legs.chunk_by(|a, b| a.0.raster == b.0.raster) {
            let Some((census, notes)) = at_limit(legs, max_iter) else { continue };
            let raster = legs[0].0.raster;
            counted.push((Raster::new(raster, plan.lattice(size, raster), &census, notes), census));
            for (_, total) in legs {
                seconds += total.seconds;
                elapsed.add(&total.elapsed);
            }
        }
        counted.first()?;
        let sum = |count: &dyn Fn(&Census) -> u128| counted.iter().map(|pair| count(&pair.1)).sum();
        let mean_area = |count: &dyn Fn(&Census) -> u128| {
            Mean::of(
                counted
                    .iter()
                    .map(|(raster, census)| count(census) as f64 * raster.spacing.powi(2)),
            )
            .of_counts(Events {
                count: sum(count) as f64,
                worth: counted[0].0.spacing.powi(2) / counted.len() as f64,
            })
        };

        let area = mean_area(&Census::hits);
        let centroid = Mean::of(counted.iter().map(|(raster, census)| {
            raster.origin[0] + raster.spacing * (census.moment as f64 / census.hits() as f64)
        }));
        let whole = Measurand { map: plan.map, regions: &[] };
        let beyond = extrapolate(whole, max_iter, sum, mean_area);
        let at_level = |level: usize| {
            let area = mean_area(&|census| census.hits() + census.escapes_after(level));
            AtLimit { max_iter: max_iter.min(1 << level), area: area.mean, ci95: area.ci95 }
        };
        let limits =
            (plan.first_whole_level(size)..=rules::level(max_iter)).map(at_level).collect();
        let pixels = (size * size) as f64 * counted.len() as f64;
        // A record's span also covers the units of other sizes that its process finished meanwhile.
        let elapsed_seconds = elapsed.seconds().map(|elapsed| elapsed.min(seconds));
        Some(Self {
            size,
            max_iter,
            area: area.mean,
            ci95: area.ci95,
            remain: narrow(sum(&|census| census.undecided)),
            remain_area: mean_area(&|census| census.undecided).mean,
            bias: beyond.map(|it| it.tail),
            centroid: centroid.mean,
            centroid_ci95: centroid.ci95,
            seconds,
            pixels_per_second: pixels / seconds.max(1e-9),
            iterated_share: sum(&|census| census.iterated) as f64 / pixels,
            iterations: narrow(sum(&|census| census.iterations)),
            limits,
            confirmed_area: mean_area(&|census| census.members).mean,
            extrapolated: beyond.map(|it| it.area),
            extrapolated_ci95: beyond.and_then(|it| it.ci95),
            elapsed_seconds,
            total_pixels_per_second: elapsed_seconds.map(|elapsed| pixels / elapsed.max(1e-9)),
            rasters: counted.into_iter().map(|pair| pair.0).collect(),
        })
    }
}

impl Raster {
    fn new(index: u64, lattice: Lattice, census: &Census, mut notes: Vec<u64>) -> Self {
        notes.sort_unstable();
        Self {
            index,
            origin: lattice.origin,
            spacing: lattice.spacing,
            members: narrow(census.members),
            escaped: narrow(census.escaped),
            undecided: narrow(census.undecided),
            area: census.hits() as f64 * lattice.spacing.powi(2),
            undecided_pixels: notes.into_iter().map(noted_pixel).collect(),
        }
    }
}
