//! The key to the colours of the periods.

use super::Rgb;
use super::palette::{OUTSIDE, colour};
use crate::present::format::Present;
use crate::present::table::Table;
use crate::present::text::grouped;
use serde::Serialize;
use std::collections::BTreeMap;

/// A picture may show hundreds of periods, most of them in a pixel or two.
const MOST_ENTRIES: usize = 16;
/// The digits, each in five rows of three dots.
const DIGITS: [u16; 10] =
    [0o75557, 0o26227, 0o71747, 0o71717, 0o55711, 0o74717, 0o74757, 0o71111, 0o75757, 0o75717];
/// In dots: the side of a patch of colour, and the height of a line of the key.
const PATCH: usize = 7;
const LINE: usize = PATCH + 3;

/// The periods that cover the most pixels, in rising order.
#[derive(Serialize)]
pub(crate) struct Key {
    pub rows: Vec<Entry>,
}

#[derive(Serialize)]
pub(crate) struct Entry {
    period: u32,
    /// As `#rrggbb`.
    colour: String,
    pixels: u64,
}

impl Key {
    pub(super) fn new(pixels_by_period: BTreeMap<u32, u64>) -> Self {
        let mut shown = Vec::from_iter(pixels_by_period);
        shown.sort_by_key(|&(_, pixels)| std::cmp::Reverse(pixels));
        shown.truncate(MOST_ENTRIES);
        shown.sort_unstable();
        let entry = |(period, pixels)| {
            let [red, green, blue] = colour(period);
            Entry { period, colour: format!("#{red:02x}{green:02x}{blue:02x}"), pixels }
        };
        Self { rows: shown.into_iter().map(entry).collect() }
    }

    /// As "1 #3be4a3, 2 #c33bc3".
    pub(super) fn text(&self) -> String {
        Vec::from_iter(self.rows.iter().map(|it| format!("{} {}", it.period, it.colour))).join(", ")
    }

    /// Rows of pixels of this width, with each period after a patch of its colour.
    pub(super) fn strip(&self, width: usize) -> Vec<Rgb> {
        let Some(longest) = self.rows.last() else { return Vec::new() };
        let (dot, entry_width) =
            ((width / 320).max(1), LINE + 4 * longest.period.to_string().len() + 3);
        let across = (width / dot / entry_width).max(1);
        let mut strip = vec![OUTSIDE; width * dot * (LINE * self.rows.len().div_ceil(across) + 3)];
        let mut paint = |x: usize, y: usize, colour| {
            for row in strip.chunks_mut(width).skip(y * dot).take(dot) {
                row.iter_mut().skip(x * dot).take(dot).for_each(|pixel| *pixel = colour);
            }
        };
        for (place, &Entry { period, .. }) in self.rows.iter().enumerate() {
            let (left, top) = (3 + place % across * entry_width, 3 + place / across * LINE);
            (0..PATCH * PATCH)
                .for_each(|k| paint(left + k % PATCH, top + k / PATCH, colour(period)));
            for (column, digit) in period.to_string().bytes().enumerate() {
                let dots =
                    (0..15).filter(|k| DIGITS[usize::from(digit - b'0')] >> (14 - k) & 1 == 1);
                dots.for_each(|k| {
                    paint(left + PATCH + 2 + 4 * column + k % 3, top + 1 + k / 3, [0; 3])
                });
            }
        }
        strip
    }
}

impl Present for Key {
    fn table(&self) -> String {
        self.main_table().to_string()
    }

    fn main_table(&self) -> Table {
        let cells = |it: &Entry| vec![grouped(it.period), it.colour.clone(), grouped(it.pixels)];
        Table::new(&["period", "colour", "pixels"], self.rows.iter().map(cells))
            .with_words_in(&["colour"])
    }
}
