//! `render`

use crate::Map;
use crate::cli::maps::{MapOptions, refusal};
use crate::cli::options::CpuOptions;
use crate::cli::output::{self, Format, check_writable, warn_of_extension};
use crate::cli::progress::{Reporter, say};
use crate::cli::{Exit, parse};
use crate::error::{Error, Result};
use crate::execute::session::Session;
use crate::present::picture::{Picture, Style, Written};
use crate::present::text::slug;
use crate::store::replace_file;
use gpu_kernels::Facts;
use std::path::PathBuf;
use std::sync::Arc;

/// Height over width, when neither a box nor --pixels gives it.
const SHAPE: f64 = 0.75;

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// The PNG file to write [default: mandelbrot.png, or the name of another set]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    /// The middle of the picture [default: -0.75,0, or that of another set]
    #[arg(long, alias = "center", value_name = "RE,IM")]
    #[arg(value_parser = centre, allow_hyphen_values = true)]
    centre: Option<[f64; 2]>,
    /// Its extent along the real axis [default: 3.2, or what holds another set]
    #[arg(long, value_name = "W", value_parser = parse::real)]
    width: Option<f64>,
    /// A box to draw instead
    #[arg(long, alias = "box", value_name = parse::BOX, value_parser = parse::region)]
    #[arg(allow_hyphen_values = true, conflicts_with_all = ["centre", "width"])]
    region: Option<[f64; 4]>,
    /// The size, such as 1600x900, at most 16384 a side; a width alone keeps pixels square
    #[arg(long, value_name = "WxH", default_value = "1200", value_parser = pixels)]
    pixels: (u32, Option<u32>),
    /// What the colours show
    #[arg(long, ignore_case = true, default_value = "escape")]
    style: Style,
    /// Draw the key to the colours of --style periods under the picture
    #[arg(long)]
    key: bool,
    /// The iteration limit of the escape and periods styles [default: grows with the zoom]
    #[arg(long, value_name = "K", value_parser = parse::count)]
    max_iter: Option<u64>,
    /// The depth of the tiles style [default: tiles of a few pixels]
    #[arg(long, value_name = "D", value_parser = parse::small::<u32>)]
    depth: Option<u32>,
    #[command(flatten)]
    map: MapOptions,
    #[command(flatten)]
    cpu: CpuOptions,
}

fn centre(text: &str) -> std::result::Result<[f64; 2], String> {
    parse::reals(text, "RE,IM")
}

fn pixels(text: &str) -> std::result::Result<(u32, Option<u32>), String> {
    match text.split_once(['x', 'X', '×']) {
        Some((width, height)) => Ok((parse::small(width)?, Some(parse::small(height)?))),
        None => Ok((parse::small(text)?, None)),
    }
}

impl Arguments {
    pub fn run(self, format: Format) -> Result<Exit> {
        if self.key && self.style != Style::Periods {
            return Err(Error::Invalid("--key goes only with --style periods".into()));
        }
        let map = self.map.chosen()?;
        if self.style == Style::Tiles && map != Map::MANDELBROT {
            return Err(refusal("render --style tiles", map, "`render --style periods` can"));
        }
        let out = self.out.unwrap_or_else(|| format!("{}.png", slug(map)).into());
        let (width, height) = self.pixels;
        let shape =
            self.region.map_or(SHAPE, |[left, right, bottom, top]| (top - bottom) / (right - left));
        let height = height.unwrap_or(((f64::from(width) * shape).round() as u32).max(1));
        let [left, right, bottom, top] = Facts::of(map).bounds;
        let whole = match map {
            Map::MANDELBROT => 3.2,
            _ => {
                1.05 * (right - left)
                    .max((top - bottom) * f64::from(width) / f64::from(height.max(1)))
            }
        };
        let [re, im] = self.centre.unwrap_or([left.midpoint(right), bottom.midpoint(top)]);
        let across = self.width.unwrap_or(whole) / 2.0;
        let up = across * f64::from(height) / f64::from(width.max(1));
        let picture = Picture {
            map,
            region: self.region.unwrap_or([re - across, re + across, im - up, im + up]),
            width,
            height,
            style: self.style,
            max_iter: self.max_iter,
            depth: self.depth,
            with_key: self.key,
        };
        // Signals are left to end the program, since half a picture is not worth keeping.
        let reporter = Arc::new(Reporter::new());
        let observer = Arc::clone(&reporter);
        let session = Session {
            threads: self.cpu.threads,
            simd: self.cpu.simd,
            observer: Arc::new(move |event| observer.show(event)),
            ..Session::default()
        };
        session.validate()?;
        picture.validate()?;
        check_writable(&out)?;
        warn_of_extension(&out, "png");
        let png = picture.to_png(&session);
        reporter.clear();
        let (png, key) = png?;
        replace_file(&out, &png)?;
        say(&format!(
            "wrote {}, a PNG of {width} × {height} pixels that shows {map}{}",
            out.display(),
            if self.key { ", with the key under it" } else { "" }
        ));
        match self.style {
            Style::Periods => output::print(format, "render", &key)?,
            _ => output::print(format, "render", &Written::new(&picture, &out))?,
        }
        Ok(Exit::Done)
    }
}
