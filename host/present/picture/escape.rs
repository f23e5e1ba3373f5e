//! Smooth escape-time colouring.

use super::{Picture, Rgb};
use gpu_kernels::pixels::rules::{Rules, window};
use gpu_kernels::{Complex, Formula, Holomorphic, Precision, cycle};

/// At this |z|², c no longer shows in the orbit, and the bands join smoothly.
const BAILOUT: f64 = 1e8;
/// A cycle of colours: navy, blue, pale, amber, plum.
const PALETTE: [[f64; 3]; 5] = [
    [10.0, 18.0, 60.0],
    [40.0, 110.0, 190.0],
    [236.0, 246.0, 250.0],
    [250.0, 170.0, 40.0],
    [90.0, 30.0, 70.0],
];
/// Four samples in a pixel, on a tilted grid.
const SAMPLES: [(f64, f64); 4] = [(0.375, 0.125), (0.875, 0.375), (0.625, 0.875), (0.125, 0.625)];

#[inline(always)]
pub(super) fn paint(map: impl Formula, picture: &Picture, x: f64, y: f64) -> Rgb {
    let mut sum = [0.0; 3];
    for (dx, dy) in SAMPLES {
        let c = picture.place(x + dx, y + dy);
        if let Some(time) = escape_time(map, c, picture.limit()) {
            sum.iter_mut().zip(colour(time)).for_each(|(sum, part)| *sum += part);
        }
    }
    sum.map(|part| (part / SAMPLES.len() as f64).round() as u8)
}

/// n − log_d log₂ |z_n|, or `None` if the orbit stays.
#[inline(always)]
fn escape_time(map: impl Formula, c: Complex<f64>, limit: u64) -> Option<f64> {
    if map.in_shape(c) {
        return None;
    }
    let (rules, mut z, mut n) = (Rules::plain(limit), c, 1);
    while z.norm() < BAILOUT {
        let settled =
            rules.is_checkpoint(n) && cycle::test(map, c, z, window(n), Precision::Double).found;
        if settled || (n >= limit && z.norm() <= 4.0) {
            return None;
        }
        (z, n) = (map.step(z, c), n + 1);
    }
    let degree = map.holomorphic().map_or(2, Holomorphic::degree);
    Some(n as f64 - (0.5 * z.norm().log2()).log2() / f64::from(degree).log2())
}

/// The palette turns with the logarithm of the time, so that every zoom gets its contrast.
fn colour(time: f64) -> [f64; 3] {
    let turn = 1.1 * (1.0 + time.max(0.0) / 8.0).ln().powf(1.25);
    let (from, to) = (turn as usize % PALETTE.len(), (turn as usize + 1) % PALETTE.len());
    std::array::from_fn(|k| PALETTE[from][k] + (PALETTE[to][k] - PALETTE[from][k]) * turn.fract())
}
