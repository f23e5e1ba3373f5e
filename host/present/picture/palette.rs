//! A colour for each period: of those that are left, the one that looks least like any before it. That is the
//! method of Glasbey and others (2007), with distances in Björn Ottosson's Oklab.

use super::Rgb;
use oklab::{Oklab, srgb_to_oklab};
use std::sync::LazyLock;

pub(super) const OUTSIDE: Rgb = [255, 255, 255];
/// Filaments, and points whose period was not found.
pub(super) const BOUNDARY: Rgb = [60, 60, 60];
/// It covers most of the set, and so is a calm one.
const FIRST: Rgb = [112, 176, 224];

/// So many periods have a colour to themselves, and the longer ones share some more. The number of those is a
/// prime, since the periods in a deep zoom are multiples of one.
const OWN: usize = 64;
const SHARED: usize = 191;

static COLOURS: LazyLock<Vec<Rgb>> = LazyLock::new(|| {
    let levels = || (0..16).map(|level| 17 * level);
    let all = levels().flat_map(|r| levels().flat_map(move |g| levels().map(move |b| [r, g, b])));
    let mut left = Vec::from_iter(all.map(|colour| (colour, oklab(colour), f32::INFINITY)));
    // Dark colours and greys would pass for filaments.
    left.retain(|&(_, [lightness, a, b], _)| lightness > 0.45 && a * a + b * b > 0.003);
    let mut chosen = vec![OUTSIDE, BOUNDARY, FIRST];
    for place in 0..1 + OWN + SHARED {
        let taken = oklab(chosen[place]);
        left.iter_mut().for_each(|(_, own, nearest)| *nearest = nearest.min(distance(*own, taken)));
        let farthest = left.iter().max_by(|a, b| a.2.total_cmp(&b.2)).filter(|_| place > 1);
        chosen.extend(farthest.map(|it| it.0));
    }
    chosen.split_off(2)
});

pub(super) fn colour(period: u32) -> Rgb {
    let period = period as usize;
    COLOURS[if period <= OWN { period - 1 } else { OWN + period % SHARED }]
}

fn oklab(colour: Rgb) -> [f32; 3] {
    let Oklab { l, a, b } = srgb_to_oklab(colour.into());
    [l, a, b]
}

/// Its square.
fn distance(a: [f32; 3], b: [f32; 3]) -> f32 {
    a.into_iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// CIE 1976, which is another measure than the palette's own.
    fn difference(pair: [Rgb; 2]) -> f32 {
        const TO_XYZ_OVER_WHITE: [[f32; 3]; 3] =
            [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]];
        let [a, b] = pair.map(|colour| {
            let light = colour.map(|part| ((f32::from(part) / 255.0 + 0.055) / 1.055).powf(2.4));
            let weighed = |row: [f32; 3]| row.into_iter().zip(light).map(|(a, b)| a * b).sum();
            let [x, y, z] = TO_XYZ_OVER_WHITE.map(weighed).map(f32::cbrt);
            [116.0 * y, 500.0 * (x - y), 200.0 * (y - z)]
        });
        distance(a, b).sqrt()
    }

    #[test]
    fn no_two_periods_of_a_picture_look_alike() {
        for (step, count, least) in [(1, 20, 24.0), (1, 64, 7.0), (3, 20, 15.0), (78, 16, 7.0)] {
            let mut all = Vec::from_iter((1..=count).map(|k| colour(step * k)));
            all.extend([OUTSIDE, BOUNDARY]);
            let pairs = (0..all.len()).flat_map(|i| (0..i).map(move |j| [i, j]));
            let nearest = pairs.map(|pair| difference(pair.map(|it| all[it]))).fold(99.0, f32::min);
            assert!(nearest > least, "{nearest} among {count} multiples of {step}");
        }
    }
}
