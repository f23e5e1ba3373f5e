//! A colour for each period: of those that are left, the one that looks least like any before it. That is the
//! method of Glasbey and others (2007), with distances in Björn Ottosson's Oklab.

use super::Rgb;
use std::sync::LazyLock;

pub(super) const OUTSIDE: Rgb = [255, 255, 255];
/// Filaments, and points whose period was not found.
pub(super) const BOUNDARY: Rgb = [60, 60, 60];

/// So many periods have a colour to themselves, and the longer ones share some more. The number of those is a
/// prime, since the periods in a deep zoom are multiples of one.
const OWN: usize = 64;
const SHARED: usize = 191;

static COLOURS: LazyLock<Vec<Rgb>> = LazyLock::new(|| {
    // Darker colours would pass for filaments.
    let levels = || (2..16).map(|level| 16 * level);
    let all = levels().flat_map(|r| levels().flat_map(move |g| levels().map(move |b| [r, g, b])));
    let mut left = Vec::from_iter(all.map(|colour| (colour, oklab(colour), f64::INFINITY)));
    left.retain(|(_, [lightness, ..], _)| *lightness > 0.45);
    let mut chosen = vec![OUTSIDE, BOUNDARY];
    for place in 0..1 + OWN + SHARED {
        let taken = oklab(chosen[place]);
        left.iter_mut().for_each(|(_, own, nearest)| *nearest = nearest.min(distance(*own, taken)));
        let farthest = left.iter().max_by(|a, b| a.2.total_cmp(&b.2)).filter(|_| place > 0);
        chosen.extend(farthest.map(|it| it.0));
    }
    chosen.split_off(2)
});

pub(super) fn colour(period: u32) -> Rgb {
    let period = period as usize;
    COLOURS[if period <= OWN { period - 1 } else { OWN + period % SHARED }]
}

fn product(matrix: [[f64; 3]; 3], vector: [f64; 3]) -> [f64; 3] {
    matrix.map(|row| row.into_iter().zip(vector).map(|(a, b)| a * b).sum())
}

fn oklab(colour: Rgb) -> [f64; 3] {
    const TO_CONES: [[f64; 3]; 3] =
        [[0.4122, 0.5363, 0.0515], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.63]];
    const TO_LAB: [[f64; 3]; 3] =
        [[0.2105, 0.7936, -0.0041], [1.978, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]];
    let light = colour.map(|part| (f64::from(part) / 255.0).powf(2.2));
    product(TO_LAB, product(TO_CONES, light).map(f64::cbrt))
}

/// Its square.
fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    a.into_iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}
