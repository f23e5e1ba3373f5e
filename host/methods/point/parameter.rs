//! A parameter as people write it.

use crate::engines::point::{self as engine, Decimal, NoDecimal};
use crate::error::{Error, Result};

const FORMS: &str = "write a point as -0.75 0.1, -0.75,0.1 or -0.75+0.1i";
const COMMA: &str = "the comma is ambiguous: the decimal mark is a point, as in -0.75";

/// A complex number whose parts are exact decimals, of up to 10,000 digits each.
///
/// It is parsed from `-0.75+0.1i`, `-0.75+0.1j`, `-0.75,0.1`, `(-0.75, 0.1)` or `-0.75 0.1`, and
/// displayed with every digit.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter(pub(crate) engine::Parameter);

/// The text in quotes, cut short and with no control characters, to stand in a message.
pub(crate) fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "…" } else { "" })
}

fn refusal(text: &str, cause: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("cannot read {}: {cause}", quoted(text)))
}

/// The number as Rust writes it, if Fortran, Julia or Mathematica wrote it: 1.0D-01, 0.1-100, 1.0f-1, 1.`20.*^-7.
fn respelled(text: &str) -> String {
    let lettered = text.split_once("*^").or_else(|| text.split_once(['d', 'D', 'q', 'Q', 'f']));
    let lettered = lettered.filter(|(mantissa, _)| !mantissa.ends_with(char::is_alphabetic));
    // Fortran drops the letter to make room for a third digit.
    let bare = text.rfind(['+', '-']).map(|at| text.split_at(at));
    let bare = bare.filter(|(mantissa, exponent)| {
        mantissa.contains('.') && exponent.len() == 4 && !mantissa.ends_with(['e', 'E'])
    });
    let (mantissa, exponent) =
        lettered.or(bare).map_or((text, String::new()), |it| (it.0, format!("e{}", it.1)));
    let is_precision = |mark: &str| mark.chars().all(|c| c.is_ascii_digit() || ".`".contains(c));
    mantissa.split_once('`').filter(|it| is_precision(it.1)).map_or(mantissa, |it| it.0).to_owned()
        + &exponent
}

/// A real number. Word processors' minus signs are mended, and marks that group digits dropped.
fn real(text: &str) -> Result<Decimal> {
    let number = text.parse().or_else(|_| {
        let grouping = ['_', ' ', '\u{a0}', '\u{2009}', '\u{202f}'];
        let groups = text.trim().split(grouping);
        // "1 0" is two numbers, whereas "0.123 456" is one.
        match text.contains(['.', '_']) || groups.skip(1).all(|group| group.len() == 3) {
            true => {
                let mended = text.trim().replace(['−', '–'], "-");
                // A sign after a space starts another number, and is no exponent's.
                let respelled = if mended.contains(" -") || mended.contains(" +") {
                    mended
                } else {
                    respelled(&mended)
                };
                respelled.replace(grouping, "").parse()
            }
            false => Err(NoDecimal::Form),
        }
    });
    number.map_err(
        |cause| if text.contains(',') { refusal(text, COMMA) } else { refusal(text, cause) },
    )
}

/// The text without the brackets around it, if it has any.
fn unbracketed(text: &str) -> &str {
    let inside = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    [('(', ')'), ('[', ']'), ('{', '}')].into_iter().find_map(inside).unwrap_or(text).trim()
}

/// The text before the imaginary unit that it ends with.
pub(crate) fn without_unit(text: &str) -> Option<&str> {
    let before = text.strip_suffix("im").or_else(|| text.strip_suffix(['i', 'j', 'I', 'J']))?;
    Some(before.strip_suffix('*').unwrap_or(before))
}

impl Parameter {
    /// From the texts of the real and the imaginary part.
    pub fn new(re: &str, im: &str) -> Result<Self> {
        Ok(Self(engine::Parameter { re: real(re)?, im: real(im)? }))
    }

    pub(super) fn of_doubles(re: f64, im: f64) -> Result<Self> {
        match (Decimal::of_double(re), Decimal::of_double(im)) {
            (Ok(re), Ok(im)) => Ok(Self(engine::Parameter { re, im })),
            _ => {
                Err(Error::Invalid(format!("{re} + {im}i is no point; both parts must be finite")))
            }
        }
    }

    /// From "a+b", which stood before an i. Either term may be missing, and b may be a bare sign.
    fn of_sum(sum: &str) -> Result<Self> {
        let is_operator = |&(at, _): &(usize, &str)| {
            !sum[..at].ends_with(['e', 'E', 'd', 'D', 'q', 'Q', 'f', '^'])
        };
        let at = sum.rmatch_indices(['+', '-']).find(is_operator).map_or(0, |(at, _)| at);
        let (re, im) = (sum[..at].trim(), sum[at..].trim());
        // Programs that print "{}+{}i" give "1+-2i".
        let re = re.strip_suffix('+').unwrap_or(re).trim();
        let (sign, size) = im.split_at(usize::from(im.starts_with(['+', '-'])));
        let size = if size.is_empty() { "1" } else { size.trim() };
        Self::new(if re.is_empty() { "0" } else { re }, &format!("{sign}{size}"))
    }
}

impl std::str::FromStr for Parameter {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let mended = text.trim().replace(['−', '–'], "-");
        let bare = unbracketed(&mended);
        let words: Vec<&str> = bare.split_whitespace().collect();
        if let Some(sum) = without_unit(bare) {
            return match words[..] {
                // Two numbers with only a space between them must not be run together.
                [re, im] if !re.ends_with(['+', '-']) && im.starts_with(char::is_numeric) => {
                    Self::of_sum(&format!("{re}+{}", &sum[re.len()..]))
                }
                _ => Self::of_sum(sum),
            };
        }
        let is_whole = |digits: &str| digits.bytes().all(|byte| byte.is_ascii_digit());
        match (bare.split_once([',', ';']), &words[..]) {
            (Some((_, im)), _) if im.contains(',') => Err(refusal(text, COMMA)),
            // These are far likelier to be one number with a decimal comma than a point.
            (Some((re, im)), _)
                if bare == mended
                    && !re.contains('.')
                    && is_whole(im)
                    && (re == "-0" || im.len() > 1) =>
            {
                Err(refusal(text, COMMA))
            }
            (Some((re, im)), _) => Self::new(re, im),
            (None, [re, im]) => Self::new(re, im),
            (None, [re]) if real(re).is_ok() => {
                Err(refusal(text, format!("the imaginary part is missing; {FORMS}")))
            }
            _ => Err(refusal(text, FORMS)),
        }
    }
}

impl std::fmt::Display for Parameter {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let im = self.0.im.to_string();
        let (sign, size) = im.strip_prefix('-').map_or(('+', &*im), |size| ('-', size));
        write!(f, "{} {sign} {size}i", self.0.re)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_point() {
        let read = |text: &str| text.parse::<Parameter>().unwrap().to_string();
        for text in [
            "-0.75+0.1i",
            "-0.75+0.1j",
            "-0.75,0.1",
            "(-0.75, 0.1)",
            "(-0.75+0.1j)",
            "[-.75; .100]",
            " −0.75 + 0.1 i ",
            "-7.5e-1+1E-1*I",
            "-75e-2 1e-1",
            "-0.75 0.1i",
            "-0.75 + 0.1im",
            "-7.5f-1 + 1.0f-1im",
            "-0.75`20. + 1.`*^-1*I",
            "{-7.5*^-1, 0.1}",
            "(-7.5D-01,0.1d0)",
            "-7.5D-1+1.0D-1i",
        ] {
            assert_eq!(read(text), "-0.75 + 0.1i", "{text}");
        }
        for (text, point) in [
            ("i", "0.0 + 1.0i"),
            ("-i", "0.0 - 1.0i"),
            ("1e-3i", "0.0 + 0.001i"),
            ("1+-2i", "1.0 - 2.0i"),
            ("1 2i", "1.0 + 2.0i"),
            ("0,1", "0.0 + 1.0i"),
            ("0.1000-100 1.5e-100", "1e-101 + 1.5e-100i"),
            ("0.5-100i", "0.5 - 100.0i"),
            ("1e+20-1.25e-20i", "1e20 - 1.25e-20i"),
            ("-2.00000000000000000001 0", "-2.00000000000000000001 + 0.0i"),
        ] {
            assert_eq!(read(text), point, "{text}");
        }
    }

    #[test]
    fn a_bad_point_names_its_cause() {
        let long = format!("0.{} 0", "3".repeat(10_001));
        for (text, cause) in [
            ("-0,75", "comma"),
            ("1,25", "comma"),
            ("-0,75 0,1", "comma"),
            ("-0,75+0,1i", "comma"),
            ("0.3", "missing"),
            ("1 2 3", "write a point"),
            ("1,2 3", "write a number"),
            ("0.5 -100,0", "write a number"),
            ("0.5`x 0", "write a number"),
            ("(1,2", "write a number"),
            ("1-+2i", "write a number"),
            ("", "write a point"),
            ("1e999,0", "finite"),
            ("1e-10001 0", "at least"),
            ("1e-99999999999 0", "at least"),
            (&long, "10,000 digits"),
        ] {
            let message = text.parse::<Parameter>().unwrap_err().to_string();
            assert!(message.contains(cause) && message.len() < 200, "{message}");
        }
    }
}
