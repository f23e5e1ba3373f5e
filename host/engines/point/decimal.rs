//! Decimal numbers, held exactly.

use crate::numerics::magnitude::Magnitude;
use dashu_int::IBig;

/// The most significant digits in a typed number, and the most zeros between them and the point.
pub(crate) const MAX_DIGITS: usize = 10_000;

/// Why a text is no [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum NoDecimal {
    #[error("write a number such as -0.75 or 1e-8")]
    Form,
    #[error("the number must be finite, and below 1.8e308 in size")]
    Large,
    #[error("the number must be 0, or at least 1e-10000 in size")]
    Small,
    #[error("the number has more than 10,000 digits; round it")]
    LongBall,
}

/// `digits` × 10^`exponent`, with no zero at the end of the digits.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Decimal {
    digits: IBig,
    exponent: i32,
    nearest: f64,
}

pub(super) fn power_of_ten(exponent: usize) -> IBig {
    match 10_u128.checked_pow(exponent as u32) {
        Some(power) => power.into(),
        None => IBig::from(10).pow(exponent),
    }
}

impl std::str::FromStr for Decimal {
    type Err = NoDecimal;

    /// Reads what `f64` reads, and drops no digit.
    fn from_str(text: &str) -> Result<Self, NoDecimal> {
        let nearest: f64 = text.parse().map_err(|_| NoDecimal::Form)?;
        if !nearest.is_finite() {
            return Err(NoDecimal::Large);
        }
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let written: String = mantissa.chars().filter(char::is_ascii_digit).collect();
        let ended = written.trim_end_matches('0');
        let significant = ended.trim_start_matches('0');
        if significant.is_empty() {
            return Ok(Self::ZERO);
        }
        if significant.len() > MAX_DIGITS {
            return Err(NoDecimal::LongBall);
        }
        let exponent = exponent.parse::<i32>().map_err(|_| NoDecimal::Small)?;
        let exponent = i64::from(exponent) + (written.len() - ended.len()) as i64 - places as i64;
        if exponent + significant.len() as i64 <= -(MAX_DIGITS as i64) {
            return Err(NoDecimal::Small);
        }
        let digits: IBig = significant.parse().map_err(|_| NoDecimal::Form)?;
        let digits = if text.starts_with('-') { -digits } else { digits };
        Ok(Self { digits, exponent: exponent as i32, nearest })
    }
}

impl Decimal {
    pub(crate) const ZERO: Self = Self { digits: IBig::ZERO, exponent: 0, nearest: 0.0 };

    /// The exact value of a finite double, which has at most 767 digits.
    pub(crate) fn of_double(value: f64) -> Result<Self, NoDecimal> {
        format!("{value:.767e}").parse()
    }

    /// `digits` / 10^`places`, which must be under 10 in size and have fewer than [`MAX_DIGITS`] places.
    pub(super) fn of_places(digits: &IBig, places: usize) -> Self {
        format!("{digits}e-{places}").parse().expect("it is within the limits")
    }

    /// The nearest double.
    pub(crate) fn nearest(&self) -> f64 {
        self.nearest
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.digits.is_zero()
    }

    /// The digits after the point.
    pub(super) fn places(&self) -> usize {
        (-self.exponent).max(0) as usize
    }

    /// The number times 10^`places`, which must be at least its own places.
    pub(super) fn times_ten_to(&self, places: usize) -> IBig {
        &self.digits * power_of_ten((self.exponent + places as i32) as usize)
    }
}

/// Every digit, in a form that JSON accepts.
impl std::fmt::Display for Decimal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text = self.digits.to_string();
        let (sign, digits) = text.split_at(usize::from(text.starts_with('-')));
        let before_point = digits.len() as i32 + self.exponent;
        let zeros = |count: i32| "0".repeat(count as usize);
        match before_point {
            1..=16 if self.exponent >= 0 => write!(f, "{text}{}.0", zeros(self.exponent)),
            1..=16 => {
                let (whole, fraction) = digits.split_at(before_point as usize);
                write!(f, "{sign}{whole}.{fraction}")
            }
            -4..=0 => write!(f, "{sign}0.{}{digits}", zeros(-before_point)),
            _ if digits.len() == 1 => write!(f, "{text}e{}", before_point - 1),
            _ => write!(f, "{sign}{}.{}e{}", &digits[..1], &digits[1..], before_point - 1),
        }
    }
}

impl Magnitude {
    /// Up to 12 leading digits of a size that is not zero, rounded to the nearest.
    pub(crate) fn rounded(self, digits: usize) -> String {
        let text = self.truncated(15);
        let leading: f64 = text[..16].parse().expect("it starts with a number");
        let half_unit = 0.5 * 0.1_f64.powi(digits as i32 - 1) / leading;
        (self * Self::of(1.0 + half_unit)).truncated(digits)
    }

    /// The leading `digits` decimal digits, as in "6.24e-2". What follows them is cut off, so a
    /// lower bound stays one.
    pub(crate) fn truncated(self, digits: usize) -> String {
        let (mantissa, exponent) = self.parts();
        if mantissa == 0.0 {
            return "0.0".into();
        }
        let whole = IBig::from((mantissa * (1_u64 << 52) as f64) as u64);
        let places = digits as i64 + 1 - (exponent as f64 * std::f64::consts::LOG10_2) as i64;
        let over =
            (whole * power_of_ten(places.max(0) as usize)) << (exponent - 52).max(0) as usize;
        let over = over >> (52 - exponent).max(0) as usize;
        let text = (over / power_of_ten((-places).max(0) as usize)).to_string();
        format!("{}.{}e{}", &text[..1], &text[1..digits], text.len() as i64 - 1 - places)
    }
}
