//! Means and their 95 % intervals.

use statrs::distribution::{ContinuousCDF, Gamma, Normal, StudentsT};

/// The mean of independent, equally distributed values.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mean {
    pub mean: f64,
    /// The sample standard deviation. One value has none.
    pub std_dev: Option<f64>,
    /// The half-width of the 95 % interval, by Student's t.
    pub ci95: Option<f64>,
}

/// The points of all repeats together that had the rarer of two outcomes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Events {
    pub count: f64,
    /// The most that one point adds to the mean.
    pub worth: f64,
}

/// From this many events on, their skew costs Student's interval less than half a percent of its
/// coverage.
const FEW_EVENTS: f64 = 200.0;

/// How far Garwood's exact 95 % interval for the mean of a Poisson count reaches above the count.
/// It reaches less far below.
pub(crate) fn poisson95(count: f64) -> f64 {
    match Gamma::new(count + 1.0, 1.0) {
        Ok(gamma) if count < 128.0 => gamma.inverse_cdf(0.975) - count,
        // The library's search overflows a little further on. Wilson and Hilferty's cube is within 0.002 here.
        _ if count < FEW_EVENTS => {
            let (shape, z) = (count + 1.0, t95(f64::INFINITY));
            shape * (1.0 - 1.0 / (9.0 * shape) + z / (3.0 * shape.sqrt())).powi(3) - count
        }
        _ => t95(f64::INFINITY) * (count + 1.0).sqrt() + 2.0,
    }
}

impl Mean {
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().collect();
        let n = values.len() as f64;
        let mean = values.iter().sum::<f64>() / n;
        let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
        // The mean of equal values may round to another, which would pass for a spread.
        let is_tie = values.iter().all(|&value| value == values[0]);
        let std_dev = (n > 1.0).then(|| if is_tie { 0.0 } else { (squares / (n - 1.0)).sqrt() });
        Self { mean, std_dev, ci95: std_dev.map(|s| t95(n - 1.0) * s / n.sqrt()) }
    }

    /// Widens the interval of a mean of counts where their spread says too little.
    ///
    /// Student's interval takes the values for normal. With few hits they are not, and often all
    /// zero; repeats with many hits can tie by chance too. Then the exact interval of a Poisson count
    /// serves, whose variance is at least that of independent points. And however small the spread,
    /// a rare kind of point may not have shown at all.
    pub fn of_counts(self, Events { count, worth }: Events) -> Self {
        let is_unreliable = count < FEW_EVENTS || self.std_dev == Some(0.0);
        let least = worth * poisson95(if is_unreliable { count } else { 0.0 });
        Self { ci95: self.ci95.map(|ci95| ci95.max(least)), ..self }
    }
}

/// The half-width of a 95 % interval in standard errors.
pub(crate) fn t95(degrees_of_freedom: f64) -> f64 {
    match StudentsT::new(0.0, 1.0, degrees_of_freedom) {
        Ok(t) if degrees_of_freedom < 1e4 => t.inverse_cdf(0.975),
        // The library's search loses digits out here, where the first correction is enough.
        _ => {
            let z = Normal::standard().inverse_cdf(0.975);
            z + (z.powi(3) + z) / (4.0 * degrees_of_freedom.max(1e4))
        }
    }
}

/// Counts beyond 2^64 are out of any machine's reach; JSON could not hold them.
pub(crate) fn narrow(count: u128) -> u64 {
    count.try_into().unwrap_or(u64::MAX)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_printed_tables() {
        for (freedom, printed) in [(1.0, 12.706), (2.0, 4.303), (19.0, 2.093), (1e9, 1.960)] {
            assert!((t95(freedom) - printed).abs() < 6e-4, "{freedom}");
        }
    }

    #[test]
    fn few_events_get_the_printed_limits_of_a_poisson_count() {
        for (count, printed) in [(0.0, 3.689), (1.0, 5.572), (10.0, 18.390), (100.0, 121.627)] {
            assert!((count + poisson95(count) - printed).abs() < 6e-4, "{count}");
        }
        assert!((0.0..0.2).contains(&(poisson95(200.0) - poisson95(199.0))));
    }

    #[test]
    fn at_its_upper_limit_a_poisson_count_falls_this_short_once_in_forty_times() {
        for count in 0..300 {
            let mean = f64::from(count) + poisson95(count.into());
            let terms = (1..=count).scan((-mean).exp(), |term, k| {
                *term *= mean / f64::from(k);
                Some(*term)
            });
            let chance = (-mean).exp() + terms.sum::<f64>();
            let slack = if f64::from(count) < FEW_EVENTS { 1e-5 } else { 3e-4 };
            assert!((chance - 0.025).abs() < slack, "{count}: {chance}");
        }
        assert!((153.0 + poisson95(153.0) - 179.26).abs() < 0.01);
    }

    #[test]
    fn a_tie_is_no_certainty_and_a_true_spread_is_left_alone() {
        let events = Events { count: 1e4, worth: 1e-5 };
        assert!(Mean::of([0.1; 3]).of_counts(events).ci95.unwrap() > 1.96e-3);
        let spread = Mean::of([0.1, 0.1001, 0.1002]);
        assert_eq!(spread.of_counts(events).ci95, spread.ci95);
    }

    #[test]
    fn one_value_has_no_interval_and_three_use_the_sample_deviation() {
        assert_eq!(Mean::of([1.5]).ci95, None);
        let three = Mean::of([1.0, 2.0, 3.0]);
        assert_eq!((three.mean, three.std_dev), (2.0, Some(1.0)));
        assert!((three.ci95.unwrap() - 2.4841).abs() < 1e-4);
    }
}
