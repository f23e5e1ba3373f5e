//! Numbers and phrases for people.

use crate::Map;
use crate::methods::regions::Measurand;
use std::time::Duration;

pub(crate) const IN_A_REGION: &str = "In a region any point that is open at the limit may escape later, or \
                                      none, and the interval spans both.";

/// 1234567 as "1,234,567".
pub(crate) fn grouped(count: impl Into<u128>) -> String {
    let mut digits = count.into().to_string();
    for place in (1..digits.len()).rev().skip(2).step_by(3) {
        digits.insert(place, ',');
    }
    digits
}

/// A share as "12.3 %", rounded down so that unfinished work never reads as 100 %.
pub(crate) fn percent(share: f64) -> String {
    format!("{:.1} %", (1000.0 * share).floor() / 10.0)
}

/// Two significant digits, as "2.2e-6", or a dash for none.
pub(crate) fn rough(value: impl Into<Option<f64>>) -> String {
    match value.into() {
        None => "-".into(),
        Some(0.0) => "0".into(),
        Some(value) => format!("{value:.1e}"),
    }
}

/// The power of ten of the leading digit, once the number is rounded to two digits.
fn magnitude(value: f64) -> i32 {
    format!("{value:.1e}").split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// Whether plain decimals would be mostly zeros, before the digits or after them.
fn needs_exponent(value: f64, error: f64) -> bool {
    value.abs().max(error) < 1e-4 || error >= 99.5
}

/// The value down to the place of its error's second digit, at any magnitude. If nothing is known
/// of the error, it gets three digits.
pub(crate) fn to_error(value: f64, error: f64) -> String {
    let error = if error.is_normal() { error } else { value.abs() / 10.0 };
    if !(error.is_normal() && value.is_finite()) {
        return value.to_string();
    }
    // A double has no more than 17 digits.
    let last =
        (magnitude(error) - 1).max(if value == 0.0 { i32::MIN } else { magnitude(value) - 16 });
    if !needs_exponent(value, error) {
        return format!("{value:.0$}", (-last).max(0) as usize);
    }
    match format!("{:.0}", value.abs() / 10_f64.powi(last)).as_str() {
        "0" => "0".into(),
        digits => {
            let (sign, (first, rest)) = (if value < 0.0 { "-" } else { "" }, digits.split_at(1));
            let point = if rest.is_empty() { "" } else { "." };
            format!("{sign}{first}{point}{rest}e{}", last + rest.len() as i32)
        }
    }
}

/// "1.5065919 ± 0.0000022", or "2.871e-16 ± 1.2e-18"
pub(crate) fn plus_minus(value: f64, error: f64) -> String {
    let error_text = match needs_exponent(value, error) || !error.is_normal() {
        true => rough(error),
        false => format!("{error:.0$}", (1 - magnitude(error)).max(0) as usize),
    };
    format!("{} ± {error_text}", to_error(value, error))
}

/// A rate or a large count in three digits, as "612 M".
pub(crate) fn scaled(value: f64) -> String {
    let prefixes = ["", " k", " M", " G", " T", " P", " E"];
    let power = ((value.max(1.0).log10() / 3.0) as usize).min(prefixes.len() - 1);
    let value = value / 1000f64.powi(power as i32);
    let places = 2usize.saturating_sub(value.max(1.0).log10() as usize);
    format!("{value:.places$}{}", prefixes[power])
}

/// A time in its two largest units, as "1h 30m".
pub(crate) fn span(time: Duration) -> String {
    match time.as_secs() {
        0..10 => format!("{:.2}s", time.as_secs_f64()),
        s @ 10..60 => format!("{s}s"),
        s @ 60..3600 => format!("{}m {:02}s", s / 60, s % 60),
        s @ 3600..86400 => format!("{}h {:02}m", s / 3600, s / 60 % 60),
        s => format!("{}d {:02}h", grouped(s / 86400), s / 3600 % 24),
    }
}

/// A line that names the set of a result and its regions, unless it is all of the Mandelbrot set.
pub(crate) fn subject(map: Map, regions: &[[f64; 4]]) -> String {
    match (map, Measurand { map, regions }.is_whole()) {
        (Map::MANDELBROT, true) => String::new(),
        (_, true) => format!("This is {map}.\n"),
        (_, false) => format!("This is the area within {}, of {map}.\n", boxes(regions)),
    }
}

/// A line if the interval is wider than was asked for.
pub(crate) fn missed(requested: Option<f64>, ci95: f64) -> String {
    let missed = requested.filter(|&error| ci95 > error);
    missed.map_or(String::new(), |error| format!("This misses the requested {error:e}.\n"))
}

/// "seed 7", or the seeds of the runs that were pooled.
pub(crate) fn seeds(seed: Option<u64>, pooled: &[u64]) -> String {
    let pooled = Vec::from_iter(pooled.iter().map(u64::to_string)).join(", ");
    seed.map_or(format!("seeds {pooled}"), |seed| format!("seed {seed}"))
}

/// A set's name as a part of a file's: "burning-ship", or "multibrot-3".
pub(crate) fn slug(map: Map) -> String {
    let name = map.to_string().to_lowercase();
    Vec::from_iter(name.split(' ').filter(|word| !["the", "set", "of", "degree"].contains(word)))
        .join("-")
}

/// What an area is made of, where much of it is never confirmed. The digits stop at the error.
pub(crate) fn composition([confirmed, undecided, tail]: [f64; 3], error: f64) -> String {
    let [confirmed, undecided, tail] = [confirmed, undecided, -tail].map(|it| to_error(it, error));
    format!(
        "  confirmed     {confirmed:>9}  trapped by a cycle\n  \
           undecided     {undecided:>9}  still open at the limit, and counted as inside\n  \
           extrapolated  {tail:>9}  expected to escape later, by the law of the tail\n"
    )
}

/// Regions in a few words.
pub(crate) fn boxes(regions: &[[f64; 4]]) -> String {
    let one = |[left, right, bottom, top]: &[f64; 4]| {
        format!("[{left:?}, {right:?}] × [{bottom:?}, {top:?}]")
    };
    match regions.len() {
        ..=2 => Vec::from_iter(regions.iter().map(one)).join(" and "),
        count => format!("{} and {} more boxes", one(&regions[0]), count - 1),
    }
}

/// [`span`] of a number of seconds.
pub(crate) fn seconds(seconds: f64) -> String {
    Duration::try_from_secs_f64(seconds).map_or_else(|_| "-".into(), span)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_are_grouped_and_stop_at_the_error() {
        assert_eq!([grouped(999u64), grouped(1000u64)], ["999", "1,000"]);
        assert_eq!(grouped(4_294_967_296u64), "4,294,967,296");
        assert_eq!(plus_minus(1.506591883, 2.17e-6), "1.5065919 ± 0.0000022");
        assert_eq!(scaled(6.123e8), "612 M");
    }

    #[test]
    fn the_supported_digits_show_at_any_magnitude() {
        for (value, error, text) in [
            (2.8712e-16, 1.23e-18, "2.871e-16 ± 1.2e-18"),
            (-9.9996e-200, 4e-202, "-1.0000e-199 ± 4.0e-202"),
            (0.0, 7.4e-5, "0 ± 7.4e-5"),
            (0.0, 7.4e-3, "0.0000 ± 0.0074"),
            (3e-9, 7.4e-5, "0 ± 7.4e-5"),
            (0.5, 0.000_999_9, "0.5000 ± 0.0010"),
            (1.506_591_883_653, 4.7e-11, "1.506591883653 ± 0.000000000047"),
            (1_234_567.0, 45_000.0, "1.235e6 ± 4.5e4"),
        ] {
            assert_eq!(plus_minus(value, error), text);
        }
        assert_eq!([to_error(0.0, 0.0), to_error(1.2345e-26, 0.0)], ["0", "1.23e-26"]);
    }
}
