//! The result of `quadtree` as a table.

use super::format::Present;
use super::table::Table;
use super::text::{grouped, rough, seconds};
use crate::methods::quadtree::Report;

/// The table lists periods up to this. JSON has more.
const PERIODS_SHOWN: u32 = 12;

const LEGEND: [(&str, &str); 3] = [
    ("partly outside", "the tiles whose centres are outside, but too near the set to settle them"),
    ("partly inside", "the same for centres that are inside"),
    ("slope", "log₂ of the growth in unsettled tiles: a box-counting dimension of the boundary"),
];

impl Present for Report {
    fn table(&self) -> String {
        let shown = self.periods.partition_point(|entry| entry.period <= PERIODS_SHOWN);
        let (short, long) = self.periods.split_at(shown);
        let rest = long.iter().fold(self.longer_periods_area, |sum, entry| sum + entry.area);
        let periods = (short.iter().map(|entry| (entry.period.to_string(), entry.area)))
            .chain([(format!("over {PERIODS_SHOWN}"), rest)])
            .map(|(period, area)| {
                vec![
                    period,
                    if 0.0 < area && area < 1e-6 { rough(area) } else { format!("{area:.7}") },
                ]
            });
        let depths = self.main_table();
        format!(
            "{depths}\n{}\n{}{}Time: {}\n",
            Table::new(&["period", "inside area"], periods),
            depths.legend(&LEGEND),
            self.caveats(),
            seconds(self.seconds)
        )
    }

    fn main_table(&self) -> Table {
        let headings = [
            "depth",
            "outside",
            "inside",
            "partly outside",
            "partly inside",
            "undecided",
            "lower",
            "upper",
            "slope",
        ];
        let depths = self.rows.iter().map(|row| {
            vec![
                row.depth.to_string(),
                grouped(row.outside),
                grouped(row.inside),
                grouped(row.partly_outside),
                grouped(row.partly_inside),
                grouped(row.undecided),
                format!("{:.7}", (row.lower * 1e7).floor() / 1e7),
                format!("{:.7}", (row.upper * 1e7).ceil() / 1e7),
                row.slope.map_or_else(|| "-".into(), |slope| format!("{slope:.3}")),
            ]
        });
        Table::new(&headings, depths)
    }

    fn caveats(&self) -> String {
        let trust = match (self.as_published, self.alpha) {
            (true, _) => {
                "These bounds are heuristic: Förstemann's periods are often multiples of the least one."
            }
            (_, 1) => {
                "These bounds are subject to rounding. `mandelarea certify` gives guaranteed ones."
            }
            _ => {
                "The lower bound is heuristic (alpha 2), and the upper bound is subject to rounding."
            }
        };
        format!("{trust}\n")
    }
}
