//! Pictures of the set.

mod escape;
mod key;
mod palette;
mod periods;
mod tiles;
mod written;

pub(crate) use written::Written;

use super::origin::command;
use crate::engines::tiles::tree::MAX_DEPTH;
use crate::error::{Error, Result, check_range};
use crate::execute::for_each;
use crate::execute::session::Session;
use crate::hardware::clock::Moment;
use crate::hardware::simd::{Task, Vector, paths};
use crate::schedule::fields;
use crate::schedule::maps::Name;
use gpu_kernels::{Complex, Formula, Map, with_formula};
use key::Key;
use serde_json::json;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

const MAX_SIDE: u32 = 16384;
const MAX_PIXELS: u64 = 1 << 26;
const MAX_LIMIT: u64 = 1 << 32;
const MAX_COORDINATE: f64 = 1e6;
/// Rows that a thread paints at a time.
const BAND: usize = 16;
/// A band of a deep zoom may take minutes, so it reports on the way.
const REPORT_EVERY: Duration = Duration::from_millis(200);

type Rgb = [u8; 3];

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Style {
    /// Smooth escape-time colours
    Escape,
    /// Each component in the colour of its period, on white, with the filaments in grey
    #[value(alias = "period")]
    Periods,
    /// The quad tree: blue outside, green inside, orange and yellow partly so, red undecided
    Tiles,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Picture {
    pub map: Map,
    /// `[re_min, re_max, im_min, im_max]`
    pub region: [f64; 4],
    pub width: u32,
    pub height: u32,
    pub style: Style,
    /// By default it grows with the zoom.
    pub max_iter: Option<u64>,
    /// By default the last tiles are a few pixels wide.
    pub depth: Option<u32>,
    /// Whether the key to the periods is drawn under the picture.
    pub with_key: bool,
}

impl Picture {
    /// The size of a pixel along each axis.
    fn pixel(&self) -> Complex<f64> {
        let [left, right, bottom, top] = self.region;
        Complex::new(
            (right - left) / f64::from(self.width),
            (top - bottom) / f64::from(self.height),
        )
    }

    fn limit(&self) -> u64 {
        self.max_iter.unwrap_or((200.0 / self.pixel().re.sqrt()).clamp(4096.0, 1e6) as u64)
    }

    /// The parameter at x pixels from the left and y from the top.
    #[inline(always)]
    fn place(&self, x: f64, y: f64) -> Complex<f64> {
        Complex::new(self.region[0] + x * self.pixel().re, self.region[3] - y * self.pixel().im)
    }

    pub fn validate(&self) -> Result<()> {
        let [left, right, bottom, top] = self.region;
        let reach = self.region.iter().fold(0.0, |reach, edge| edge.abs().max(reach));
        if !(left <= right && bottom <= top && reach <= MAX_COORDINATE) {
            return Err(Error::Invalid(format!(
                "{:?} is not a region; its width and height must be positive, and its edges within \
                 ±{MAX_COORDINATE:e}",
                self.region
            )));
        }
        check_range("the width in --pixels", self.width, 1..=MAX_SIDE)?;
        check_range("the height in --pixels", self.height, 1..=MAX_SIDE)?;
        let pixels = u64::from(self.width) * u64::from(self.height);
        check_range("the count of --pixels", pixels, 1..=MAX_PIXELS)?;
        if self.pixel().re.min(self.pixel().im) < f64::EPSILON * reach.max(0.25) {
            return Err(Error::Invalid(
                "the region is too small for double precision to tell its pixels apart; widen it"
                    .into(),
            ));
        }
        check_range("--max-iter", self.max_iter.unwrap_or(1), 1..=MAX_LIMIT)?;
        check_range("--depth", self.depth.unwrap_or(0), 0..=MAX_DEPTH)
    }

    fn spelled_region(&self) -> String {
        self.region.map(|edge| format!("{edge:?}")).join(",")
    }

    /// It draws the same pixels again.
    fn command(&self) -> String {
        let Self { map, width, height, style, .. } = *self;
        let mut settings = fields(&Name::of(map));
        settings.extend(fields(&json!({
            "region": self.spelled_region(),
            "pixels": format!("{width}x{height}"),
            "style": format!("{style:?}").to_lowercase(),
            "max_iter": self.max_iter,
            "depth": self.depth,
            "key": self.with_key,
        })));
        command("render", &settings)
    }

    /// What the file says of itself.
    fn texts(&self, key: &Key) -> Vec<(&'static str, String)> {
        let mut texts = vec![
            ("Title", self.map.to_string()),
            ("Software", format!("mandelarea {}", env!("CARGO_PKG_VERSION"))),
            ("Region", self.spelled_region()),
            ("Command", self.command()),
        ];
        texts.extend((self.style == Style::Periods).then(|| ("Periods", key.text())));
        texts
    }

    /// The picture as a PNG file, and the key to the periods that it shows. It must be valid.
    pub fn to_png(self, session: &Session) -> Result<(Vec<u8>, Key)> {
        let (width, all) = (self.width as usize, self.width as usize * self.height as usize);
        // The file may be as large as the pixels, and the encoder keeps a copy of it.
        session.require_memory(3 * (all * size_of::<Rgb>()) as u64, "give fewer --pixels")?;
        let mut pixels = vec![Rgb::default(); all];
        let (start, painted) = (Moment::now(), AtomicUsize::new(0));
        let report = |more: usize| {
            let done = (painted.fetch_add(more, Relaxed) + more) as f64 / all as f64;
            session.report(done, done, start.elapsed());
        };
        let pixels_by_period = Mutex::new(BTreeMap::new());
        for_each(session, pixels.chunks_mut(BAND * width).enumerate(), |(band, pixels)| {
            let first_row = band * BAND;
            let in_band = with_formula!(self.map, |map| session.simd().run(Band {
                map,
                picture: self,
                first_row,
                pixels,
                report: &report
            }));
            let mut all = pixels_by_period.lock().unwrap_or_else(PoisonError::into_inner);
            in_band
                .into_iter()
                .for_each(|(period, pixels)| *all.entry(period).or_default() += pixels);
        })?;
        let key = Key::new(pixels_by_period.into_inner().unwrap_or_else(PoisonError::into_inner));
        if self.with_key {
            pixels.extend(key.strip(width));
        }

        let mut file = Vec::new();
        let mut encoder = png::Encoder::new(&mut file, self.width, (pixels.len() / width) as u32);
        encoder.set_color(png::ColorType::Rgb);
        let titled = self
            .texts(&key)
            .into_iter()
            .try_for_each(|(name, text)| encoder.add_text_chunk(name.into(), text));
        let written = titled.and_then(|()| encoder.write_header()).and_then(|mut writer| {
            writer.write_image_data(pixels.as_flattened())?;
            writer.finish()
        });
        written.expect("a picture of a valid size fits in memory");
        Ok((file, key))
    }
}

/// Scalar work, but as a task it gets the CPU's fused multiply-add inline.
struct Band<'a, F> {
    map: F,
    picture: Picture,
    first_row: usize,
    pixels: &'a mut [Rgb],
    /// Hears how many more pixels are painted.
    report: &'a dyn Fn(usize),
}

impl<F: Formula> Task for Band<'_, F> {
    /// The pixels of each period, in the style that shows them.
    type Output = BTreeMap<u32, u64>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let mut by_period = BTreeMap::new();
        let width = self.picture.width as usize;
        let mut tree = tiles::Painter::new(&self.picture);
        let (mut reported, mut last_report, all) = (0, Moment::now(), self.pixels.len());
        for (index, pixel) in self.pixels.iter_mut().enumerate() {
            let (x, y) = ((index % width) as f64, (self.first_row + index / width) as f64);
            *pixel = match self.picture.style {
                Style::Escape => escape::paint(self.map, &self.picture, x, y),
                Style::Periods => periods::paint(
                    self.map,
                    &self.picture,
                    self.picture.place(x + 0.5, y + 0.5),
                    &mut by_period,
                ),
                Style::Tiles => tree.paint(self.picture.place(x + 0.5, y + 0.5)),
            };
            if index % 16 == 0 && last_report.elapsed() > REPORT_EVERY {
                (self.report)(index + 1 - reported);
                (reported, last_report) = (index + 1, Moment::now());
            }
        }
        (self.report)(all - reported);
        by_period
    }
}
