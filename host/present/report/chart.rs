//! Two kinds of chart as SVG: curves with a legend, and labelled intervals in panels.
//!
//! They are drawn here because `plotters` lays its legend over the data, and cuts off the last tick label.

use super::escape;
use super::scale::{Kind, Scale};

const WIDTH: f64 = 520.0;
const RIGHT: f64 = WIDTH - 24.0;
/// The title stands above this.
const TOP: f64 = 40.0;
const LINE: f64 = 19.0;
/// Longer labels would run out of the picture.
const LABEL_CHARACTERS: usize = 66;
/// After Okabe and Ito, whose colours stay apart for colour-blind readers.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
const GREY: &str = "#666666";

/// Points and lines in one colour.
pub(super) struct Series {
    pub label: String,
    pub points: Vec<(f64, f64)>,
    pub lines: Vec<Vec<(f64, f64)>>,
    /// Otherwise it is there for comparison, and grey.
    pub is_ours: bool,
}

impl Series {
    /// Points joined by a line. A logarithmic axis has no place for those at or below zero.
    pub fn joined(label: String, points: impl Iterator<Item = (f64, f64)>) -> Option<Self> {
        let points: Vec<_> = points.filter(|point| point.1 > 0.0).collect();
        (!points.is_empty()).then(|| Self {
            label,
            lines: vec![points.clone()],
            points,
            is_ours: true,
        })
    }
}

pub(super) struct Interval {
    pub label: String,
    pub ends: [f64; 2],
    /// The estimate. A pair of bounds has none.
    pub centre: Option<f64>,
    pub is_ours: bool,
}

struct Canvas(String);

impl Canvas {
    fn text(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        let characters: Vec<char> = text.chars().collect();
        // Cut in the middle: labels differ at their ends.
        let half = LABEL_CHARACTERS / 2;
        let text = match characters.len() > LABEL_CHARACTERS {
            true => String::from_iter(
                [&characters[..half], &['…'], &characters[characters.len() - half..]].concat(),
            ),
            false => text.to_owned(),
        };
        self.0 += &format!(
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(&text)
        );
    }

    fn line(&mut self, points: impl IntoIterator<Item = (f64, f64)>, colour: &str, width: f64) {
        let points: String = points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect();
        self.0 += &format!(
            r#"<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="{width}"/>"#
        );
    }

    fn dot(&mut self, (x, y): (f64, f64), colour: &str) {
        self.0 += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.2" fill="{colour}"/>"#);
    }

    /// Every other series has rings. That keeps two series apart when the colours run out, and
    /// shows both where their points coincide.
    fn mark(&mut self, (x, y): (f64, f64), colour: &str, series: usize) {
        if series.is_multiple_of(2) {
            return self.dot((x, y), colour);
        }
        self.0 += &format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.8" fill="none" stroke="{colour}" stroke-width="1.5"/>"#
        );
    }

    /// Grid lines and ticks of the horizontal axis. Gives the height used so far.
    fn axis(&mut self, scale: &Scale, left: f64, [top, bottom]: [f64; 2]) -> f64 {
        for (value, label) in scale.ticks() {
            let x = left + (RIGHT - left) * scale.share(value);
            self.line([(x, top), (x, bottom)], "#e2e2e2", 1.0);
            self.text((x, bottom + LINE), "middle", &label);
        }
        self.line([(left, bottom), (RIGHT, bottom)], GREY, 1.0);
        bottom + 1.6 * LINE
    }

    fn axis_title(&mut self, height: f64, title: &str) -> f64 {
        self.text((WIDTH / 2.0, height + 0.5 * LINE), "middle", title);
        height + 1.1 * LINE
    }

    fn finish(self, height: f64, title: &str) -> String {
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height:.0}\" role=\"img\" \
             font-family=\"sans-serif\" font-size=\"13\" fill=\"#222222\"><title>{title}</title>\
             <rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>\
             <text x=\"8\" y=\"24\" font-size=\"18\" font-weight=\"bold\">{title}</text>{}</svg>\n",
            self.0,
            title = escape(title),
        )
    }
}

/// Each axis is a kind and a title.
pub(super) fn curves(
    title: &str,
    across: (Kind, &str),
    up: (Kind, &str),
    series: &[Series],
) -> String {
    const BOTTOM: f64 = TOP + 276.0;
    let all = || series.iter().flat_map(|one| one.points.iter().chain(one.lines.iter().flatten()));
    let x = Scale::around(across.0, all().map(|point| point.0));
    let y = Scale::around(up.0, all().map(|point| point.1));
    let ticks = y.ticks();
    let left = 34.0 + 8.0 * ticks.iter().map(|tick| tick.1.len()).max().unwrap_or(0) as f64;
    let height_of = |value| BOTTOM - (BOTTOM - TOP) * y.share(value);
    let place = |&(a, b): &(f64, f64)| (left + (RIGHT - left) * x.share(a), height_of(b));

    let mut canvas = Canvas(String::new());
    for (value, label) in ticks {
        canvas.line([(left, height_of(value)), (RIGHT, height_of(value))], "#e2e2e2", 1.0);
        canvas.text((left - 6.0, height_of(value) + 4.0), "end", &label);
    }
    canvas.0 += r#"<g transform="rotate(-90)">"#;
    canvas.text((-(TOP + BOTTOM) / 2.0, 16.0), "middle", up.1);
    canvas.0 += "</g>";
    let height = canvas.axis(&x, left, [TOP, BOTTOM]);
    let mut height = canvas.axis_title(height, across.1);
    for (index, (one, colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let colour = if one.is_ours { colour } else { GREY };
        one.lines.iter().for_each(|line| canvas.line(line.iter().map(place), colour, 1.5));
        one.points.iter().for_each(|point| canvas.mark(place(point), colour, index));
        height += LINE;
        match one.points.is_empty() {
            true => canvas.line([(13.0, height - 9.0), (27.0, height - 9.0)], colour, 1.5),
            false => canvas.mark((20.0, height - 9.0), colour, index),
        }
        canvas.text((32.0, height - 5.0), "start", &one.label);
    }
    canvas.finish(height + 6.0, title)
}

/// No one scale can show intervals that differ a millionfold. So those that reach about equally far from 0
/// share a panel, and the widest come first.
pub(super) fn intervals(title: &str, across: &str, mut intervals: Vec<Interval>) -> String {
    const LEFT: f64 = 24.0;
    const PITCH: f64 = 1.7 * LINE;
    const MOST_IN_A_PANEL: f64 = 30.0;
    let reach = |one: &Interval| one.ends[0].abs().max(one.ends[1].abs());
    intervals.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
    let (mut canvas, mut top, mut rest) = (Canvas(String::new()), TOP, &intervals[..]);
    while let Some(widest) = rest.first() {
        let panel;
        (panel, rest) = rest
            .split_at(rest.partition_point(|one| MOST_IN_A_PANEL * reach(one) >= reach(widest)));
        let scale = Scale::around(Kind::Linear, panel.iter().flat_map(|one| one.ends).chain([0.0]));
        let x = |value| LEFT + (RIGHT - LEFT) * scale.share(value);
        let bottom = top + PITCH * panel.len() as f64 + 4.0;
        let next = canvas.axis(&scale, LEFT, [top, bottom]);
        canvas.line([(x(0.0), top), (x(0.0), bottom)], "#b4b4b4", 1.5);
        for (row, one) in panel.iter().enumerate() {
            let y = top + PITCH * (row as f64 + 0.8);
            let colour = if one.is_ours { COLOURS[0] } else { GREY };
            canvas.text((LEFT, y - 10.0), "start", &one.label);
            canvas.line(one.ends.map(|end| (x(end), y)), colour, 2.0);
            for end in one.ends {
                canvas.line([(x(end), y - 4.0), (x(end), y + 4.0)], colour, 1.5);
            }
            one.centre.iter().for_each(|&centre| canvas.dot((x(centre), y), colour));
        }
        top = next;
    }
    let height = canvas.axis_title(top, across);
    canvas.finish(height, title)
}
