//! Power laws through measured errors.

use super::plot::{Line, Series};
use crate::methods::statistics::t95;
use std::collections::HashSet;

/// A spread or an interval at some amount of work, and the degrees of freedom of its variance.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub work: f64,
    pub error: f64,
    pub degrees_of_freedom: f64,
}

/// The least-squares line on log axes.
struct PowerLaw {
    exponent: f64,
    /// The half-width of its 95 % interval.
    ci95: f64,
    ends: Vec<(f64, f64)>,
}

/// `None` over so narrow a range of work that the slope would be noise.
fn power_law(points: &[Measured]) -> Option<PowerLaw> {
    let sum = |of: &dyn Fn(f64, f64, f64) -> f64| -> f64 {
        points.iter().map(|it| of(it.work.ln(), it.error.ln(), it.degrees_of_freedom)).sum()
    };
    let count = points.len() as f64;
    let (x0, y0) = (sum(&|x, _, _| x) / count, sum(&|_, y, _| y) / count);
    let range = sum(&|x, _, _| (x - x0).powi(2));
    let exponent = sum(&|x, y, _| (x - x0) * (y - y0)) / range;
    // The logarithm of a spread has a variance of about 1 / 2ν. Points may stray further if the law is
    // not exact, but a few that happen to lie on a line show nothing.
    let noise = sum(&|x, _, freedom| (x - x0).powi(2) / (2.0 * freedom)) / range;
    let residual = sum(&|x, y, _| (y - y0 - exponent * (x - x0)).powi(2)) / (count - 2.0).max(1.0);
    let works = || points.iter().map(|point| point.work);
    let (first, last) = (works().reduce(f64::min)?, works().reduce(f64::max)?);
    let on_line = |x: f64| (x, (y0 + exponent * (x.ln() - x0)).exp());
    (last > 2.0 * first).then(|| PowerLaw {
        exponent,
        ci95: t95(f64::INFINITY) * (noise.max(residual) / range).sqrt(),
        ends: vec![on_line(first), on_line(last)],
    })
}

/// The points that a logarithmic axis can show, with their line if they have one.
pub(super) fn fitted(name: &str, mut measured: Vec<Measured>) -> Option<Series> {
    measured.retain(|it| it.work > 0.0 && it.error > 0.0);
    // A run that was repeated with the same seed brings the same points again, and no more evidence.
    let mut seen = HashSet::new();
    measured.retain(|it| seen.insert([it.work, it.error].map(f64::to_bits)));
    let points = Vec::from_iter(measured.iter().map(|it| (it.work, it.error)));
    points.first()?;
    Some(match power_law(&measured) {
        Some(PowerLaw { exponent, ci95, ends }) => {
            let label = format!("{name}: fitted exponent {exponent:.2} ± {ci95:.2}");
            Series::new(label, points, Line::Own(ends))
        }
        None => Series::new(name.to_owned(), points, Line::None),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use gpu_kernels::hash::{fraction, hash};

    #[test]
    fn the_interval_of_an_exponent_covers_it_and_a_narrow_range_has_no_fit() {
        let covers = |seed: u64| {
            let point = |k: u64| {
                let normal = |n: u64| {
                    (0..12).map(|m| fraction(hash(hash(seed, k), 12 * n + m))).sum::<f64>() - 6.0
                };
                let variance = (0..19).map(|n| normal(n).powi(2)).sum::<f64>() / 19.0;
                let work = 4_f64.powi(k as i32);
                Measured {
                    work,
                    error: 3.0 * work.powf(-0.7) * variance.sqrt(),
                    degrees_of_freedom: 19.0,
                }
            };
            let law = power_law(&Vec::from_iter((0..2 + seed % 5).map(point))).unwrap();
            (law.exponent + 0.7).abs() < law.ci95
        };
        let covering = (0..1000).filter(|&seed| covers(seed)).count();
        assert!((935..=985).contains(&covering), "{covering} of 1000");
        let near = [1e6, 1.1e6].map(|work| Measured { work, error: work, degrees_of_freedom: 9.0 });
        assert!(power_law(&near).is_none());
    }
}
