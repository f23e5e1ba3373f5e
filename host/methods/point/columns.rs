//! Chooses the columns of a table that hold its points.

use super::cells::{Content, content, filled};
use super::parameter::quoted;
use crate::error::{Error, Result, Setting};

/// Names of columns, in lower case and with only their letters and digits. The earlier go first.
const REAL: &[&str] = &["re", "real", "realpart", "rec", "cre", "creal", "cr", "cx", "x"];
const IMAGINARY: &[&str] =
    &["im", "imag", "imaginary", "imaginarypart", "imc", "cim", "cimag", "ci", "cy", "y"];
const WHOLE: &[&str] = &["c", "point", "parameter"];
const INDEX: &[&str] = &["unnamed0", "index", "id", "row"];

/// The one or two columns that the user has named or numbered.
#[derive(Clone, Debug)]
pub(crate) struct Chosen(Vec<String>);

/// Where a row keeps its point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Columns {
    Parts(usize, usize),
    Whole(usize),
    Real(usize),
}

/// The start of a table.
pub(super) struct Table<'a> {
    /// One for each column. It is empty where there is no heading.
    pub(super) names: &'a [String],
    pub(super) rows: &'a [Vec<String>],
    /// Whether the first column only names the rows.
    pub(super) has_index: bool,
    pub(super) has_decimal_commas: bool,
}

impl std::str::FromStr for Chosen {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let columns =
            Vec::from_iter(text.split(',').map(|it| it.trim().trim_matches('"').to_owned()));
        match &columns[..] {
            [one] if !one.is_empty() => Ok(Self(columns)),
            [re, im] if re != im && !re.is_empty() && !im.is_empty() => Ok(Self(columns)),
            _ => Err("give one column or two different ones, as c, x,y or 2,3"),
        }
    }
}

impl Chosen {
    /// Their places, if they are numbers. With a 0 among them they are names, as pandas gives.
    pub(super) fn places(&self) -> Option<Vec<usize>> {
        self.0.iter().map(|it| it.parse::<usize>().ok()?.checked_sub(1)).collect()
    }

    pub(super) fn are_in(&self, names: &[String]) -> bool {
        self.0
            .iter()
            .all(|wanted| names.iter().any(|name| name == wanted || key(name) == key(wanted)))
    }
}

fn key(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// The column with the first of `known` that occurs, so that "re" goes before "x".
pub(super) fn column(names: &[String], known: &[&str]) -> Result<Option<usize>> {
    let keys = Vec::from_iter(names.iter().map(|name| key(name)));
    let Some(name) = known.iter().find(|&name| keys.iter().any(|key| key == name)) else {
        return Ok(None);
    };
    match keys.iter().filter(|&key| key == name).count() {
        1 => Ok(keys.iter().position(|key| key == name)),
        _ => Err(Error::Invalid(format!(
            "two columns are named {name}; rename one, or number them in {}",
            Setting("columns")
        ))),
    }
}

/// Whether the names say where the points are.
pub(super) fn are_known(names: &[String]) -> bool {
    let has = |known| !matches!(column(names, known), Ok(None));
    (has(REAL) && has(IMAGINARY)) || has(WHOLE)
}

/// Whether the first cells are 0, 1, 2, … or 1, 2, 3, ….
pub(super) fn are_numbered(rows: &[Vec<String>]) -> bool {
    let from = |first| {
        rows.iter().zip(first..).all(|(row, number): (_, usize)| row[0] == number.to_string())
    };
    from(0) || from(1)
}

impl Table<'_> {
    fn content(&self, column: usize) -> Content {
        let cells = self.rows.iter().filter_map(|row| row.get(column));
        cells.map(|cell| content(cell)).max().unwrap_or(Content::Text)
    }

    fn name(&self, column: usize) -> String {
        match self.names.get(column).filter(|name| !name.is_empty()) {
            Some(name) => quoted(name),
            None => (column + 1).to_string(),
        }
    }

    fn single(&self, column: usize) -> Columns {
        let has_comma =
            self.rows.iter().filter_map(|row| row.get(column)).any(|it| it.contains(','));
        let is_real =
            self.content(column) == Content::Real && (self.has_decimal_commas || !has_comma);
        if is_real { Columns::Real(column) } else { Columns::Whole(column) }
    }

    pub(super) fn describe(&self, columns: Columns) -> String {
        match columns {
            Columns::Parts(re, im) => format!(
                "re is read from column {} and im from column {}",
                self.name(re),
                self.name(im)
            ),
            Columns::Whole(whole) => format!("c is read from column {}", self.name(whole)),
            Columns::Real(re) => {
                format!("c is read from column {}, as a real number", self.name(re))
            }
        }
    }

    pub(super) fn find(&self, chosen: &Chosen) -> Result<Columns> {
        let place = |wanted: &String| match self.names.iter().position(|name| name == wanted) {
            Some(place) if self.names.iter().filter(|name| *name == wanted).count() == 1 => {
                Ok(Some(place))
            }
            _ => column(self.names, &[&key(wanted)]),
        };
        let places = match chosen.places() {
            Some(places) => {
                Some(places).filter(|places| places.iter().all(|&it| it < self.names.len()))
            }
            None => chosen.0.iter().map(place).collect::<Result<Vec<_>>>()?.into_iter().collect(),
        };
        match places.as_deref() {
            Some(&[one]) => Ok(self.single(one)),
            Some(&[re, im]) if re != im => Ok(Columns::Parts(re, im)),
            _ => Err(self.refusal(&format!("it has no columns {}", quoted(&chosen.0.join(","))))),
        }
    }

    fn refusal(&self, problem: &str) -> Error {
        let names = Vec::from_iter((0..self.names.len().min(12)).map(|column| self.name(column)));
        Error::Invalid(format!(
            "{problem}; give {} one or two of {}",
            Setting("columns"),
            names.join(", ")
        ))
    }

    /// The columns, and whether their names left no other choice.
    pub(super) fn choose(&self) -> Result<(Columns, bool)> {
        let is_index = self.has_index
            || INDEX.contains(&&*key(&self.names[0]))
            || (self.names.len() > 2 && self.rows.len() > 1 && are_numbered(self.rows));
        let holding = |least| {
            let columns = usize::from(is_index)..self.names.len();
            Vec::from_iter(columns.filter(|&column| self.content(column) >= least))
        };
        let (numbers, complex) = (holding(Content::Real), holding(Content::Complex));
        let whole = column(self.names, WHOLE)?;
        if let Some((re, im)) = column(self.names, REAL)?.zip(column(self.names, IMAGINARY)?) {
            // x and y may well be the place of a pixel.
            let is_plain = key(&self.names[re]) != "x" || key(&self.names[im]) != "y";
            let has_rival =
                whole.is_some() || !complex.is_empty() || (!is_plain && numbers.len() > 2);
            if is_plain || complex.iter().all(|&column| column == re || column == im) {
                return Ok((Columns::Parts(re, im), !has_rival));
            }
        }
        let starts = |column: usize, start| key(&self.names[column]).starts_with(start);
        let columns = match (whole, &complex[..], &numbers[..]) {
            (Some(whole), [], _) => self.single(whole),
            (Some(whole), ..) if complex.contains(&whole) => Columns::Whole(whole),
            (_, &[one], _) | (_, _, &[one]) => self.single(one),
            (_, [], &[im, re]) if starts(im, "im") || starts(re, "re") => Columns::Parts(re, im),
            (_, [], &[re, im]) => Columns::Parts(re, im),
            _ if self.rows.iter().all(|row| filled(row).is_empty()) => Columns::Whole(0),
            _ => return Err(self.refusal("no header tells which columns hold the points")),
        };
        Ok((columns, matches!(columns, Columns::Whole(_)) && numbers.len() <= 1))
    }
}
