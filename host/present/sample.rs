//! The result of `sample` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{IN_A_REGION, boxes, grouped, plus_minus, rough, seconds, subject, to_error};
use crate::methods::regions::Measurand;
use crate::methods::sample::{Comparison, Design, Row};
use gpu_kernels::Facts;

const LEGEND: [(&str, &str); 4] = [
    ("std dev", "the standard deviation of one repeat"),
    ("binomial", "what that would be for independent points"),
    ("variance ratio", "the square of the one over the other; the lower, the better the design"),
    ("f32 − f64", "the area in single precision less that in double, on the same points"),
];

/// With one repeat, digits stop at the binomial error.
fn with_interval(value: f64, ci95: Option<f64>, row: &Row) -> String {
    ci95.map_or_else(|| to_error(value, row.binomial_std_dev), |ci95| plus_minus(value, ci95))
}

/// With one repeat, digits stop at what was taken off too.
fn of_set(area: f64, row: &Row) -> String {
    let error = row.binomial_std_dev.max((row.area - area) / 4.0);
    row.extrapolated_ci95.map_or_else(|| to_error(area, error), |ci95| plus_minus(area, ci95))
}

/// What the columns of areas are.
fn about_areas(measurand: Measurand, row: &Row) -> String {
    let area = match (row.extrapolated, measurand.is_whole()) {
        (None, _) => "So low a limit gives no estimate of the set; raise --max-iter to 64 or more.",
        (_, true) => {
            "The area is what is left, less what the law of the tail expects to escape later."
        }
        (_, false) => IN_A_REGION,
    };
    let is_cut_off = measurand.is_whole() && !measurand.holds_all_at(row.max_iter);
    let beyond = format!(" Some of what is left lies beyond {}.", boxes(measurand.regions));
    format!("{area}{}\n", if is_cut_off { &beyond } else { "" })
}

/// The designs side by side, at each limit and beyond.
fn by_limit(rows: &[Row], is_chaotic: bool) -> Table {
    let line = |label: String, cell: &dyn Fn(&Row) -> Option<String>| {
        let cells = rows.iter().map(|row| cell(row).unwrap_or_else(|| "-".into()));
        [label].into_iter().chain(cells).collect::<Vec<String>>()
    };
    let mut lines: Vec<_> = (rows[0].limits.iter().enumerate())
        .map(|(k, at)| {
            line(grouped(at.max_iter), &|row| {
                let at = row.limits.get(k)?;
                Some(to_error(at.area, at.ci95.unwrap_or(row.binomial_std_dev)))
            })
        })
        .collect();
    if is_chaotic {
        let part =
            |area: f64, row: &Row| Some(to_error(area, row.ci95.unwrap_or(row.binomial_std_dev)));
        lines.push(line("of that, confirmed".into(), &|row| part(row.confirmed_area, row)));
        lines.push(line("undecided".into(), &|row| part(row.undecided_area, row)));
    }
    lines.push(line("infinite".into(), &|row| {
        Some(to_error(row.extrapolated?, row.extrapolated_ci95.unwrap_or(row.binomial_std_dev)))
    }));
    lines.push(line("its 95 %".into(), &|row| Some(rough(row.extrapolated_ci95))));
    lines.push(line("Albillo's factor".into(), &|row| Some(format!("{:.4}", row.albillo_factor?))));
    Table::new(&line("limit".into(), &|row| Some(row.method.to_string())), lines)
}

impl Present for Comparison {
    fn table(&self) -> String {
        let Some(first) = self.rows.first() else {
            return format!("No repeat is finished. Seed {}.\n{}", self.seed, self.caveats());
        };
        let designs = self.main_table();
        let most = self.rows[self.rows.len() - 1].points_requested;
        let largest = self.rows.partition_point(|row| row.points_requested < most);
        let mut text = format!(
            "{designs}\n{}{}\n{}Albillo's factor: the area left at step 1,024 over that at 256, by which he scales a cheap count\n",
            if largest > 0 { "With the most points:\n" } else { "" },
            by_limit(&self.rows[largest..], Facts::of(self.map).is_chaotic()),
            designs.legend(&LEGEND),
        );
        for row in self.rows[largest..].iter().filter(|row| row.points != most) {
            let why = match row.method {
                Design::Sobol => "it needs a power of two",
                Design::Grid | Design::Orthogonal => "it needs a square",
                _ => "each region takes a whole number",
            };
            let (used, asked) = (grouped(row.points), grouped(most));
            text += &format!("{} used {used} points, not {asked}: {why}.\n", row.method);
        }
        text += &about_areas(Measurand { map: self.map, regions: &self.regions }, first);
        text += &self.caveats();
        let basis = match first.repeats {
            1 => "One repeat gives no interval; use --repeats 2 or more".to_owned(),
            repeats => format!(
                "Intervals are from the spread of {repeats} repeats, and wider for few hits or a tie"
            ),
        };
        format!("{text}{basis}. Time {}, seed {}.\n", seconds(self.seconds), self.seed)
    }

    fn main_table(&self) -> Table {
        let Some(first) = self.rows.first() else { return Table::new(&["method", "points"], []) };
        let (left, mut headings) =
            (format!("left at step {}", grouped(first.max_iter)), vec!["method", "points"]);
        headings.extend(first.extrapolated.map(|_| "area, 95 %"));
        headings.extend([&left, "std dev", "binomial", "variance ratio"]);
        headings.extend(first.f32_bias.map(|_| "f32 − f64"));
        let cells = |row: &Row| {
            let mut cells = vec![row.method.to_string(), grouped(row.points)];
            cells.extend(row.extrapolated.map(|area| of_set(area, row)));
            cells.extend([
                with_interval(row.area, row.ci95, row),
                rough(row.std_dev),
                rough(row.binomial_std_dev),
                row.relative_variance.map_or_else(|| "-".into(), |ratio| to_error(ratio, ratio)),
            ]);
            let bias = |bias| row.f32_bias_ci95.map_or(rough(bias), |ci95| plus_minus(bias, ci95));
            cells.extend(row.f32_bias.map(bias));
            cells
        };
        Table::new(&headings, self.rows.iter().map(cells)).with_words_in(&["method"])
    }

    fn caveats(&self) -> String {
        subject(self.map, &self.regions)
    }
}
