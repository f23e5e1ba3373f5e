//! Two kinds of chart as SVG: curves with a legend, and labelled intervals in panels.
//!
//! They are drawn here because `plotters` lays its legend over the data, and cuts off the last tick label.

use super::escape;
use super::plot::{Axis, Figure, Interval, Line, Plot, Point, Series};
use super::scale::{Kind, Scale, Tick};

const WIDTH: f64 = 520.0;
const RIGHT: f64 = WIDTH - 32.0;
const TOP: f64 = 12.0;
const LINE: f64 = 19.0;
/// Longer labels would run out of the picture.
const LABEL_CHARACTERS: usize = 66;
/// After Okabe and Ito, whose colours stay apart for colour-blind readers.
const COLOURS: [&str; 7] =
    ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222"];
const GREY: &str = "#666666";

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
        self.marked_up((x, y), anchor, &escape(&text));
    }

    fn marked_up(&mut self, (x, y): (f64, f64), anchor: &str, text: &str) {
        self.0 += &format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{text}</text>"#);
    }

    fn tick(&mut self, place: (f64, f64), anchor: &str, Tick { digits, power, .. }: &Tick) {
        // Raised by `dy`, since Firefox has no `baseline-shift`.
        let raised = |power| format!(r#"<tspan dy="-5" font-size="10">{power}</tspan>"#);
        let signed = |text: &str| text.replace('-', "−");
        let power = power.map(|power| raised(signed(&power.to_string())));
        self.marked_up(place, anchor, &(signed(digits) + &power.unwrap_or_default()));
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
        for tick in scale.ticks() {
            let x = left + (RIGHT - left) * scale.share(tick.value);
            self.line([(x, top), (x, bottom)], "#e2e2e2", 1.0);
            self.tick((x, bottom + LINE), "middle", &tick);
        }
        self.line([(left, bottom), (RIGHT, bottom)], GREY, 1.0);
        bottom + 1.6 * LINE
    }

    fn axis_title(&mut self, height: f64, title: &str) -> f64 {
        self.text((WIDTH / 2.0, height + 0.5 * LINE), "middle", title);
        height + 1.1 * LINE
    }
}

impl Figure {
    /// The title is not drawn: a page or a paper gives a figure its own.
    pub fn svg(&self) -> String {
        let mut canvas = Canvas(String::new());
        let mut height = match &self.plot {
            Plot::Curves { across, up, series } => curves(&mut canvas, across, up, series),
            Plot::Intervals { origin, intervals: all } => intervals(&mut canvas, *origin, all),
        };
        if let Some(map) = self.other_set {
            height += LINE;
            canvas.text((13.0, height - 8.0), "start", &format!("This is {map}."));
        }
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"{height:.0}\" \
             viewBox=\"0 0 {WIDTH} {height:.0}\" role=\"img\" font-family=\"sans-serif\" font-size=\"13\" \
             fill=\"#222222\"><title>{}</title><rect width=\"100%\" height=\"100%\" fill=\"#ffffff\"/>{}</svg>\n",
            self.title, canvas.0,
        )
    }
}

/// Gives the height that it takes.
fn curves(canvas: &mut Canvas, across: &Axis, up: &Axis, series: &[Series]) -> f64 {
    const BOTTOM: f64 = TOP + 276.0;
    /// Error bars at one place are set so far apart.
    const APART: f64 = 5.0;
    let bar =
        |&Point { x, y, ci95 }: &Point| [-1.0, 1.0].map(|side| (x, y + side * ci95.unwrap_or(0.0)));
    let all = || {
        series.iter().flat_map(|one| one.points.iter().flat_map(bar).chain(one.own_line().to_vec()))
    };
    let x = Scale::around(across.kind, all().map(|point| point.0));
    let y = Scale::around(up.kind, all().map(|point| point.1));
    let ticks = y.ticks();
    let left = 34.0 + 8.0 * ticks.iter().map(Tick::characters).max().unwrap_or(0) as f64;
    let height_of = |value| BOTTOM - (BOTTOM - TOP) * y.share(value);

    for tick in ticks {
        let height = height_of(tick.value);
        canvas.line([(left, height), (RIGHT, height)], "#e2e2e2", 1.0);
        canvas.tick((left - 6.0, height + 4.0), "end", &tick);
    }
    canvas.0 += r#"<g transform="rotate(-90)">"#;
    canvas.text((-(TOP + BOTTOM) / 2.0, 16.0), "middle", &up.title);
    canvas.0 += "</g>";
    let height = canvas.axis(&x, left, [TOP, BOTTOM]);
    let mut height = canvas.axis_title(height, &across.title);
    let with_bars = |series: &[Series]| series.iter().filter(|one| one.has_bars()).count() as f64;
    for (index, (one, colour)) in series.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let colour = if one.is_ours { colour } else { GREY };
        let from_middle = with_bars(&series[..index]) - (with_bars(series) - 1.0) / 2.0;
        let shift = if one.has_bars() {
            (APART * from_middle).clamp(-3.0 * APART, 3.0 * APART)
        } else {
            0.0
        };
        let place = |(a, b): (f64, f64)| (left + (RIGHT - left) * x.share(a) + shift, height_of(b));
        let points = || one.points.iter().map(|point| place((point.x, point.y)));
        match &one.line {
            Line::None => {}
            Line::Joining => canvas.line(points(), colour, 1.5),
            Line::Own(line) => canvas.line(line.iter().copied().map(place), colour, 1.5),
        }
        for point in one.points.iter().filter(|point| point.ci95.is_some()) {
            canvas.line(bar(point).map(place), colour, 1.5);
        }
        points().for_each(|point| canvas.mark(point, colour, index));
        height += LINE;
        match one.points.is_empty() {
            true => canvas.line([(13.0, height - 9.0), (27.0, height - 9.0)], colour, 1.5),
            false => canvas.mark((20.0, height - 9.0), colour, index),
        }
        canvas.text((32.0, height - 5.0), "start", &one.label);
    }
    height + 6.0
}

/// No one scale can show intervals that differ a millionfold. So those that reach about equally far from the origin
/// share a panel, and the widest come first.
fn intervals(canvas: &mut Canvas, origin: f64, intervals: &[Interval]) -> f64 {
    const LEFT: f64 = 32.0;
    const PITCH: f64 = 1.7 * LINE;
    const MOST_IN_A_PANEL: f64 = 30.0;
    let reach = |one: &Interval| (one.ends[0] - origin).abs().max((one.ends[1] - origin).abs());
    let mut intervals = Vec::from_iter(intervals);
    intervals.sort_by(|a, b| reach(b).total_cmp(&reach(a)));
    let (mut top, mut rest) = (TOP, &intervals[..]);
    while let Some(widest) = rest.first() {
        let panel;
        (panel, rest) = rest
            .split_at(rest.partition_point(|one| MOST_IN_A_PANEL * reach(one) >= reach(widest)));
        let areas = panel.iter().flat_map(|one| one.ends).chain([origin]);
        let scale = Scale::around(Kind::Linear, areas.map(|area| area - origin));
        let x = |area| LEFT + (RIGHT - LEFT) * scale.share(area - origin);
        let bottom = top + PITCH * panel.len() as f64 + 4.0;
        let next = canvas.axis(&scale, LEFT, [top, bottom]);
        canvas.line([(x(origin), top), (x(origin), bottom)], "#b4b4b4", 1.5);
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
    canvas.axis_title(top, &format!("area − {origin}"))
}
