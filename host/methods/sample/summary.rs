//! From the point sets' counts to a row for each count and design.

use super::plan::{Plan, Set};
use super::{Design, Precision};
use crate::engines::pixels::census::{Census, FIRST_LEVEL};
use crate::methods::regions::{Measurand, area_of};
use crate::methods::repeats::{Count, extrapolate};
use crate::methods::statistics::{Events, Mean, narrow};
use crate::methods::tail::AtLimit;
use crate::schedule::Total;
use crate::schedule::maps;
use gpu_kernels::Map;
use serde::Serialize;

/// The result of [`run`](super::run).
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The map whose set was sampled.
    #[serde(flatten, serialize_with = "maps::named")]
    pub map: Map,
    /// Repeats the run.
    pub seed: u64,
    /// The largest count that was asked for; a row says what its design used.
    pub points_requested: u64,
    /// The boxes within which the area was measured.
    pub regions: Vec<[f64; 4]>,
    /// One for each count and design that has a finished repeat, in rising order of the counts.
    pub rows: Vec<Row>,
    /// Running time, summed over shards.
    pub seconds: f64,
}

/// The repeats of one design at one count. What needs a spread is `None` with one repeat.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// The design.
    pub method: Design,
    /// The arithmetic behind `area`.
    pub precision: Precision,
    /// Points in one repeat.
    pub points: u64,
    /// Finished repeats.
    pub repeats: u64,
    /// The iteration limit.
    pub max_iter: u64,
    /// The mean area that had not escaped at the limit.
    pub area: f64,
    /// The half-width of its 95 % interval, from the spread between repeats. With few hits or few
    /// misses, or if the repeats tie, it is at least that of a Poisson count. It is never zero.
    pub ci95: Option<f64>,
    /// The standard deviation of one repeat.
    pub std_dev: Option<f64>,
    /// What that would be for as many independent points.
    pub binomial_std_dev: f64,
    /// (`std_dev` / `binomial_std_dev`)²
    pub relative_variance: Option<f64>,
    /// Single less double precision on the same points, with [`Precision::F32`].
    pub f32_bias: Option<f64>,
    /// The half-width of its 95 % interval.
    pub f32_bias_ci95: Option<f64>,
    /// Albillo's correction: the area at limit 1024 over that at limit 256.
    pub albillo_factor: Option<f64>,
    /// The area of the set within the regions: that at an infinite limit. It needs a limit of 64 or more.
    pub extrapolated: Option<f64>,
    /// The half-width of its 95 % interval. For a part of the set it spans all that is undecided.
    pub extrapolated_ci95: Option<f64>,
    /// Evaluations of the map.
    pub iterations: u64,
    /// The area at each doubling of the limit from 16 on, and at the limit.
    pub limits: Vec<AtLimit>,
    /// The count that was asked for.
    pub points_requested: u64,
    /// The area of each finished repeat.
    pub areas: Vec<f64>,
    /// The part of `area` that is confirmed to be in the set.
    pub confirmed_area: f64,
    /// The rest of it, which was still open at the limit.
    pub undecided_area: f64,
}

/// One repeat: for each region, the area of one point and the counts.
struct Repeat(Vec<(f64, Census)>);

/// The number of a repeat, and its counts in the run's precision and in doubles.
type Pair = (usize, Repeat, Repeat);

impl Repeat {
    fn area(&self, count: impl Fn(&Census) -> u128) -> f64 {
        self.0.iter().map(|(cell, census)| cell * count(census) as f64).sum()
    }
}

impl Comparison {
    pub(super) fn new(plan: &Plan, totals: &[Total]) -> Self {
        let of_count = |count| {
            (0..plan.method.len()).filter_map(move |method| Row::new(plan, count, method, totals))
        };
        let rows = Vec::from_iter((0..plan.points.len()).flat_map(of_count));
        Self {
            map: plan.map,
            seed: plan.seed.value,
            points_requested: plan.points.iter().copied().fold(0, u64::max),
            regions: plan.region.clone(),
            rows,
            seconds: totals.iter().map(|total| total.seconds).sum(),
        }
    }
}

impl Row {
    fn new(plan: &Plan, count: usize, method: usize, totals: &[Total]) -> Option<Self> {
        let regions = 0..plan.region.len();
        let set = |precision, repeat, region| Set { precision, count, method, repeat, region };
        let counts =
            Vec::from_iter(regions.clone().map(|region| plan.size(set(plan.precision, 0, region))));
        let total =
            |precision, repeat, region| &totals[plan.group_of(set(precision, repeat, region))];
        let repeat = |precision, repeat| -> Option<Repeat> {
            let part = |region: usize| {
                let (total, cell) = (
                    total(precision, repeat, region),
                    area_of(plan.region[region]) / counts[region] as f64,
                );
                total.is_complete().then(|| (cell, total.tally.read::<Census>()))
            };
            regions.clone().map(part).collect::<Option<_>>().map(Repeat)
        };
        let pairs = (0..plan.repeats())
            .filter_map(|k| Some((k, repeat(plan.precision, k)?, repeat(Precision::F64, k)?)));
        let pairs: Vec<Pair> = pairs.collect();
        pairs.first()?;
        let mean =
            |value: &dyn Fn(&Repeat) -> f64| Mean::of(pairs.iter().map(|pair| value(&pair.1)));

        let repeats = pairs.len() as f64;
        let worth = pairs[0].1.0.iter().map(|&(cell, _)| cell).fold(0.0, f64::max) / repeats;
        // A region that is nearly all in the set has few misses, which is no better than few hits.
        let events = |hits: Count, of: fn(&Pair) -> &Repeat| {
            let rarer = |region: usize| {
                let hits: f64 = pairs.iter().map(|pair| hits(&of(pair).0[region].1) as f64).sum();
                hits.min(counts[region] as f64 * repeats - hits)
            };
            Events { count: regions.clone().map(rarer).sum(), worth }
        };
        let area_of_hits =
            |hits: Count| mean(&|repeat| repeat.area(hits)).of_counts(events(hits, |pair| &pair.1));

        let area = area_of_hits(&Census::hits);
        let binomial = |region: usize| {
            let (whole, n) = (area_of(plan.region[region]), counts[region] as f64);
            let share = mean(&|repeat| repeat.0[region].1.hits() as f64 / n).mean;
            whole * whole * share * (1.0 - share) / n
        };
        let binomial_std_dev = regions.clone().map(binomial).sum::<f64>().sqrt();
        let difference =
            |(_, own, double): &Pair| own.area(Census::hits) - double.area(Census::hits);
        let bias = (plan.precision == Precision::F32).then(|| {
            // Only the net number of points that the two precisions judge otherwise is known.
            let net: f64 = pairs.iter().map(|pair| difference(pair).abs()).sum();
            let count = (net / (worth * repeats)).round();
            Mean::of(pairs.iter().map(difference)).of_counts(Events { count, worth })
        });

        let limit = plan.max_iter;
        let at_level = |level: usize| {
            let area = area_of_hits(&|census| census.hits() + census.escapes_after(level));
            AtLimit { max_iter: 1 << level, area: area.mean, ci95: area.ci95 }
        };
        let mut limits: Vec<AtLimit> =
            (FIRST_LEVEL..).take_while(|level| 1 << level < limit).map(at_level).collect();
        limits.push(AtLimit { max_iter: limit, area: area.mean, ci95: area.ci95 });
        let at = |limit| limits.iter().find(|at| at.max_iter == limit).map(|at| at.area);
        let measurand = Measurand { map: plan.map, regions: &plan.region };
        let beyond = |of: fn(&Pair) -> &Repeat| {
            let censuses = || pairs.iter().flat_map(|pair| &of(pair).0).map(|part| &part.1);
            let mean = |count: Count| {
                Mean::of(pairs.iter().map(|pair| of(pair).area(count))).of_counts(events(count, of))
            };
            extrapolate(measurand, limit, |count| censuses().map(count).sum(), mean)
        };
        let (extrapolated, in_doubles) = (beyond(|pair| &pair.1), beyond(|pair| &pair.2));

        let sets = pairs
            .iter()
            .flat_map(|pair| regions.clone().map(|region| total(plan.precision, pair.0, region)));
        let sets: Vec<&Total> = sets.collect();
        Some(Self {
            method: plan.method[method],
            precision: plan.precision,
            points: counts.iter().sum(),
            repeats: pairs.len() as u64,
            max_iter: limit,
            area: area.mean,
            ci95: area.ci95,
            std_dev: area.std_dev,
            binomial_std_dev,
            relative_variance: area
                .std_dev
                .map(|s| (s / binomial_std_dev).powi(2))
                .filter(|v| v.is_finite()),
            f32_bias: bias.map(|bias| bias.mean),
            f32_bias_ci95: bias.and_then(|bias| bias.ci95),
            albillo_factor: at(1024)
                .zip(at(256))
                .map(|(high, low)| high / low)
                .filter(|v| v.is_finite()),
            extrapolated: extrapolated.map(|it| it.area),
            // Single precision measures another set, so its interval must hold that of the doubles.
            extrapolated_ci95: extrapolated
                .zip(in_doubles)
                .and_then(|(own, double)| Some((own.area - double.area).abs() + double.ci95?)),
            iterations: narrow(sets.iter().map(|set| set.tally.read::<Census>().iterations).sum()),
            limits,
            points_requested: plan.points[count],
            areas: pairs.iter().map(|pair| pair.1.area(Census::hits)).collect(),
            confirmed_area: mean(&|repeat| repeat.area(|census| census.members)).mean,
            undecided_area: mean(&|repeat| repeat.area(|census| census.undecided)).mean,
        })
    }
}
