//! Numbers as people type them.

use std::time::Duration;

type Parsed<T> = Result<T, String>;

const COUNT_FORMS: &str = "write a whole number such as 65536, 65_536, 2^16, 1.5e6, 64Ki or 2M";

/// Trims the text, and mends the minus sign and the spaces that word processors put in.
fn tidy(text: &str) -> String {
    let spaces = [' ', '\u{a0}', '\u{2009}', '\u{202f}'];
    text.trim().replace(['−', '–'], "-").replace(spaces, "_")
}

/// Removes separators that group digits in threes. Any other comma may be a decimal mark.
fn ungroup(text: &str) -> Parsed<String> {
    let whole = text.split(['.', 'e', 'E']).next().unwrap_or_default();
    let mut groups = whole.trim_start_matches(['-', '+']).split(',');
    let lead = groups.next().unwrap_or_default();
    let in_threes = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && groups.all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()));
    if text.contains(',') && (!in_threes || text[whole.len()..].contains(',')) {
        return Err("the comma is ambiguous: it may only group digits in threes, as in 65,536; \
                    the decimal mark is a point"
            .into());
    }
    Ok(text.replace([',', '_'], ""))
}

/// A whole number: `65536`, `65_536`, `65,536`, `2^16`, `1e6`, `1.5e6`, `64Ki`, `2M`.
pub(crate) fn count(text: &str) -> Parsed<u64> {
    let text = tidy(text);
    let too_large = || "the number is too large".to_owned();
    if text.starts_with('-') {
        return Err("a count cannot be negative".into());
    }
    if let Some((base, exponent)) = text.split_once('^').or_else(|| text.split_once("**")) {
        let exponent = u32::try_from(count(exponent)?).map_err(|_| too_large())?;
        return count(base)?.checked_pow(exponent).ok_or_else(too_large);
    }
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let suffix = text[digits.len()..].to_ascii_lowercase();
    let prefix = |letter: &str| ["k", "m", "g", "t"].iter().position(|&known| known == letter);
    let scale: u128 = match (prefix(&suffix), suffix.strip_suffix('i').and_then(prefix)) {
        (Some(power), _) => 1000u128.pow(power as u32 + 1),
        (_, Some(power)) => 1024u128.pow(power as u32 + 1),
        _ if suffix.is_empty() => 1,
        _ => return Err(COUNT_FORMS.into()),
    };
    let digits = ungroup(digits)?.to_ascii_lowercase();
    let (mantissa, exponent) = digits.split_once('e').unwrap_or((&digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent: i16 = exponent.parse().map_err(|_| COUNT_FORMS)?;
    if fraction.len() == 3 && scale == 1 && mantissa == digits {
        return Err("the point is ambiguous: group digits with _ or a comma, as in 65,536".into());
    }
    let value: u128 = format!("{whole}{fraction}").parse().map_err(|_| COUNT_FORMS)?;
    let value = value.checked_mul(scale).ok_or_else(too_large)?;
    let shift = i32::from(exponent) - fraction.len() as i32;
    let value = match 10u128.checked_pow(shift.unsigned_abs()) {
        power if shift >= 0 => power.and_then(|power| value.checked_mul(power)),
        Some(power) if value.is_multiple_of(power) => Some(value / power),
        _ => return Err("a count must be a whole number".into()),
    };
    value.and_then(|value| value.try_into().ok()).ok_or_else(too_large)
}

/// A [`count`] that must fit a narrower type.
pub(crate) fn small<T: TryFrom<u64>>(text: &str) -> Parsed<T> {
    count(text)?.try_into().map_err(|_| "the number is too large".into())
}

/// A [`count`] for an option that may be repeated, where a comma may have been meant for a list.
pub(crate) fn one_of_several(text: &str) -> Parsed<u64> {
    count(text).map_err(|cause| match text.contains(',') {
        true => format!("{cause}. For several values, repeat the option"),
        false => cause,
    })
}

/// A name of its own, or clap would take the list for several values.
pub(crate) type Doublings = Vec<u64>;

/// One count, or the doublings in a range such as `2^14..2^18`.
pub(crate) fn doublings(text: &str) -> Parsed<Doublings> {
    let Some((first, last)) = text.split_once("..") else {
        return Ok(vec![one_of_several(text)?]);
    };
    let (first, last) = (one_of_several(first)?, one_of_several(last.trim_start_matches('='))?);
    if first == 0 || last < first {
        return Err("a range runs upward from a positive number, as in 2^14..2^18".into());
    }
    let doubled = std::iter::successors(Some(first), |size| size.checked_mul(2));
    Ok(doubled.take_while(|&size| size < last).chain([last]).collect())
}

/// A finite real number.
pub(crate) fn real(text: &str) -> Parsed<f64> {
    let text = tidy(text);
    if text.contains(',') {
        return Err("the comma is ambiguous: the decimal mark is a point, as in -0.75".into());
    }
    match text.replace('_', "").parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => Err("the number must be finite".into()),
        Err(_) => Err("write a number such as -0.75 or 1e-8".into()),
    }
}

/// N real numbers with commas between them. `form` shows the user what they mean.
pub(crate) fn reals<const N: usize>(text: &str, form: &str) -> Parsed<[f64; N]> {
    let values: Vec<f64> = text.split(',').map(real).collect::<Parsed<_>>()?;
    let found = values.len();
    values.try_into().map_err(|_| format!("found {found} numbers; write {N}, as {form}"))
}

/// How a box is written.
pub(crate) const BOX: &str = "RE_MIN,RE_MAX,IM_MIN,IM_MAX";

pub(crate) fn region(text: &str) -> Parsed<[f64; 4]> {
    reals(text, BOX)
}

/// A positive duration: `90s`, `15m`, `1h30m`, `2d`, or as Slurm writes it.
pub(crate) fn duration(text: &str) -> Parsed<Duration> {
    // In lower case, so that 15M is minutes rather than months.
    let text = text.trim().to_lowercase();
    match slurm_duration(&text).or_else(|| humantime::parse_duration(&text).ok()) {
        Some(Duration::ZERO) => Err("the duration must be more than zero".into()),
        Some(duration) => Ok(duration),
        None => Err("write a duration with its unit, such as 90s, 15m, 1h30m or 2d, or as Slurm \
                     does, such as 01:30:00 or 2-00:00:00"
            .into()),
    }
}

/// `M:S`, `H:M:S`, `D-H`, `D-H:M` or `D-H:M:S`. To Slurm a bare number is minutes and to most other
/// programs seconds, so it is not accepted.
fn slurm_duration(text: &str) -> Option<Duration> {
    let units: &[u64] = match (text.split_once('-'), text.matches(':').count()) {
        (None, 1) => &[60, 1],
        (None, 2) => &[3600, 60, 1],
        (Some((days, _)), colons @ 0..=2) if !days.contains(':') => {
            &[86400, 3600, 60, 1][..colons + 2]
        }
        _ => return None,
    };
    let fields = text.splitn(units.len(), ['-', ':']).zip(units);
    let seconds = fields.map(|(field, unit)| Some(u64::from(field.parse::<u32>().ok()?) * unit));
    seconds.sum::<Option<u64>>().map(Duration::from_secs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_read_as_people_type_them() {
        for text in ["65536", "65_536", "65,536", "2^16", "64Ki", "64ki", " 65 536 ", "65.536k"] {
            assert_eq!(count(text), Ok(65536), "{text}");
        }
        for text in ["1.5e6", "1.5M", "1,500,000", "15E5", "+1500k", "1,500k"] {
            assert_eq!(count(text), Ok(1_500_000), "{text}");
        }
        assert_eq!(count("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn a_bad_count_names_its_cause() {
        for (text, cause) in [
            ("1,5", "comma"),
            ("0,500", "comma"),
            ("1.000", "point"),
            ("1.5", "whole"),
            ("1e-3", "whole"),
            ("-4", "negative"),
            ("2^64", "too large"),
            ("1e400", "too large"),
            ("", "such as"),
            ("12x", "such as"),
            ("é", "such as"),
        ] {
            assert!(count(text).unwrap_err().contains(cause), "{text}");
        }
    }

    #[test]
    fn a_range_doubles_and_ends_on_its_last_value() {
        assert_eq!(doublings("2^4..2^6"), Ok(vec![16, 32, 64]));
        assert_eq!(doublings("100..300"), Ok(vec![100, 200, 300]));
        assert!(doublings("64..16").is_err());
    }

    #[test]
    fn durations_are_read_as_slurm_writes_them() {
        for (text, seconds) in [
            ("01:30:00", 5400),
            ("36:00:05", 129_605),
            ("90:30", 5430),
            ("2-00:00:00", 172_800),
            ("1-12", 129_600),
            ("1-0:30", 88_200),
        ] {
            assert_eq!(duration(text), Ok(Duration::from_secs(seconds)), "{text}");
        }
        for text in ["00:00:00", "1:2:3:4", "1:2-3", "1-2-3", "-1:00", "1:", "1:30h"] {
            assert!(duration(text).is_err(), "{text}");
        }
    }

    #[test]
    fn durations_need_a_unit() {
        assert_eq!(duration("1h30m"), Ok(Duration::from_secs(5400)));
        assert_eq!(duration("15M"), Ok(Duration::from_secs(900)));
        assert!(duration("90").is_err() && duration("0s").is_err());
    }
}
