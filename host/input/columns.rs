//! Which columns of a table hold its points, by their names and their contents.

use super::cells::Content::{self, Complex, Count, Fraction, Integer};
use crate::error::{Error, Setting};

/// Names of columns, in lower case and with only their letters and digits, between spaces.
const REAL: &str = "re real realpart rec realc cre creal cr cx";
const IMAGINARY: &str = "im imag imaginary imaginarypart imc imagc imaginaryc cim cimag ci cy";
const WHOLE: &str = "c point parameter";

/// The column of c, or those of re and of im.
pub(super) type Columns = Vec<usize>;

/// Whether the name is one of these, whatever its case and its punctuation.
pub(super) fn is_among(name: &str, names: &str) -> bool {
    let key = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    names.split(' ').any(|it| key(it) == key(name))
}

/// Whether it names c or one of its parts.
pub(super) fn is_known(name: &str) -> bool {
    [REAL, IMAGINARY, "c x y"].iter().any(|names| is_among(name, names))
}

/// Whether a program made up the name, as pandas does 0, R does V1, and a spreadsheet Column1.
pub(super) fn is_made_up(name: &str) -> bool {
    !is_known(name) && is_among(&name.replace(char::is_numeric, ""), " v x var col column unnamed")
}

/// The one or two columns that the user has named or numbered.
#[derive(Clone, Debug)]
pub(crate) struct Chosen(Vec<String>);

impl std::str::FromStr for Chosen {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let names =
            Vec::from_iter(text.split(',').map(|it| it.trim_matches([' ', '"']).to_owned()));
        let is_valid =
            names.len() <= 2 && names.first() != names.get(1) && !names.contains(&String::new());
        is_valid.then_some(Self(names)).ok_or("give one column or two, as c, x,y or 2,3")
    }
}

impl Chosen {
    /// Their places, if they are numbers. With a 0 among them they are names, as pandas gives.
    pub(super) fn places(&self) -> Option<Columns> {
        self.0.iter().map(|it| it.parse::<usize>().ok()?.checked_sub(1)).collect()
    }

    /// Their places, if each has just one among `names`. The very spelling goes before a like one.
    pub(super) fn among(&self, names: &[String]) -> Option<Columns> {
        let place = |wanted: &String| {
            let is_like =
                |name| !names.contains(wanted) && is_among(name, &wanted.replace(' ', ""));
            let mut places =
                (0..names.len()).filter(|&at| names[at] == *wanted || is_like(&names[at]));
            places.next().filter(|_| places.next().is_none())
        };
        self.0.iter().map(place).collect::<Option<Columns>>().filter(|it| it.first() != it.get(1))
    }
}

/// The columns of a table, each with its name and what its first rows hold.
pub(super) struct Table<'a> {
    pub(super) names: Vec<String>,
    pub(super) contents: &'a [Content],
    /// Whether the first column only names the rows.
    pub(super) has_index: bool,
}

impl Table<'_> {
    fn holding(&self, least: Content) -> Columns {
        let columns = usize::from(self.has_index)..self.names.len();
        columns.filter(|&column| self.contents[column] >= least).collect()
    }

    /// The columns of the points, if the names and the contents allow no others.
    pub(super) fn columns(&self) -> Option<Columns> {
        let [numbers, fractions, complex] = [Integer, Fraction, Complex].map(|it| self.holding(it));
        let is = |column: &usize, names| is_among(&self.names[*column], names);
        let named = |names| Vec::from_iter((0..self.names.len()).filter(|it| is(it, names)));
        let [re, im, x, y] = [REAL, IMAGINARY, "x", "y"].map(named);
        let c = numbers.iter().find(|it| is(it, "c")).filter(|_| named("c").len() == 1);
        let are_made_up = numbers.iter().all(|&it| is_made_up(&self.names[it]));
        if let ([re], [im]) = (&re[..], &im[..]) {
            let has_rival = !complex.is_empty() || c.is_some_and(|c| fractions.contains(c));
            return (!has_rival).then(|| vec![*re, *im]);
        }
        match (&complex[..], &x[..], &y[..], &numbers[..]) {
            _ if !im.is_empty() => None,
            ([_, ..], ..) if c.is_some_and(|c| complex.contains(c)) => Some(vec![*c?]),
            ([one], _, [], _) if is(one, WHOLE) || fractions == complex => Some(complex),
            ([_, ..], ..) => None,
            // Whole numbers beside others may be the place of a pixel.
            (_, [x], [y], _) if c.is_none() && re.is_empty() => {
                (fractions.is_empty() || fractions.contains(x) || fractions.contains(y))
                    .then(|| vec![*x, *y])
            }
            (_, _, [_, ..], _) => None,
            // A count beside a fraction may be the period of a real point.
            (.., [_, _]) if fractions.len() == 1 && self.holding(Count).len() == 2 => {
                c.map(|c| vec![*c]).filter(|c| *c == fractions)
            }
            (.., [a, b]) if are_made_up || (is(a, "a") && is(b, "b")) => Some(numbers),
            (.., [one]) if are_made_up && self.holding(Content::Empty) == [*one] => Some(numbers),
            (.., [one]) if [REAL, WHOLE, "x z value"].iter().any(|it| is(one, it)) => Some(numbers),
            _ => c.filter(|c| fractions == [**c]).map(|c| vec![*c]),
        }
    }

    /// Refuses the table for `cause`, and shows how to choose `columns`, or else the likeliest.
    pub(super) fn refusal(&self, cause: &str, columns: Option<Columns>) -> Error {
        let likeliest = [(Complex, 1), (Fraction, 2), (Integer, 2), (Content::Empty, 2)]
            .map(|(least, most)| Vec::from_iter(self.holding(least).into_iter().take(most)));
        let columns =
            columns.or(likeliest.into_iter().find(|it| !it.is_empty())).unwrap_or(vec![0]);
        let numbers = Vec::from_iter(columns.iter().map(|it| (it + 1).to_string())).join(",");
        let option = Setting("columns");
        Error::Invalid(format!(
            "{cause}; give the column of c, or those of re and im, as in {option} {numbers}"
        ))
    }
}
