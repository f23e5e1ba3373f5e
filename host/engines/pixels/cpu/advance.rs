//! The hot loop: a few strides for a whole list, which is compacted on the way.
//!
//! Each step of an orbit must wait for the one before, so several vectors run side by side. The loop
//! holds no test at all. Short strides, and a compaction after every few, keep the lanes full.

use crate::hardware::simd::{Columns, Simd, Task, Vector, View, WIDTH, lanes_in};
use gpu_kernels::pixels::orbit::is_bounded;
use gpu_kernels::pixels::rules::Rules;
use gpu_kernels::{Complex, Formula, Precision, with_formula};
use std::hint::black_box;

/// Where an orbit's fields are in its row. Only lists of mixed ages have the count.
pub(super) const C: usize = 0;
pub(super) const Z: usize = 2;
pub(super) const TAG: usize = 4;
pub(super) const COUNT: usize = 5;

/// The most strides between two compactions.
pub(super) const MOST_STRIDES: usize = 4;

/// The orbits that a pass has seen to escape.
pub(super) struct Escapes<const N: usize> {
    /// How many, in each stride.
    pub counts: [u64; MOST_STRIDES],
    /// If this is there, it gets their rows, each with the number of its stride.
    pub rows: Option<Vec<([f64; N], usize)>>,
}

impl<const N: usize> Escapes<N> {
    pub fn counted() -> Self {
        Self { counts: [0; MOST_STRIDES], rows: None }
    }

    pub fn listed() -> Self {
        Self { rows: Some(Vec::new()), ..Self::counted() }
    }
}

/// Takes the first `rows` orbits of the list through `strides` of `steps` each, and removes those
/// that escape.
pub(super) struct Advance<'a, const N: usize> {
    pub list: &'a mut Columns<N>,
    pub rows: usize,
    pub strides: usize,
    pub steps: u64,
    pub rules: &'a Rules,
    pub escapes: &'a mut Escapes<N>,
}

impl<const N: usize> Advance<'_, N> {
    pub fn run(self, simd: Simd) {
        with_formula!(self.rules.map, |map| simd.run((map, self)))
    }
}

impl<F: Formula, const N: usize> Task for (F, Advance<'_, N>) {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (map, Advance { list, rows, strides, steps, rules, escapes }) = self;
        escapes.counts = [0; MOST_STRIDES];
        let mut pass = Pass { map, view: list.view(), rows, strides, read: 0, written: 0, escapes };
        while pass.read < pass.rows {
            let vectors = (pass.rows - pass.read).div_ceil(WIDTH).min(V::CHAINS);
            match vectors {
                _ if rules.precision == Precision::Single => {
                    pass.group::<V, 2>(steps, Precision::Single)
                }
                1 => pass.group::<V, 1>(steps, Precision::Double),
                2 => pass.group::<V, 2>(steps, Precision::Double),
                5.. if const { V::CHAINS > 4 } => pass.group::<V, 6>(steps, Precision::Double),
                4.. if const { V::CHAINS > 3 } => pass.group::<V, 4>(steps, Precision::Double),
                _ => pass.group::<V, 3>(steps, Precision::Double),
            }
        }
        let written = pass.written;
        list.close(written..rows);
    }
}

struct Pass<'a, F, const N: usize> {
    map: F,
    view: View<'a, N>,
    rows: usize,
    read: usize,
    written: usize,
    strides: usize,
    escapes: &'a mut Escapes<N>,
}

impl<F: Formula, const N: usize> Pass<'_, F, N> {
    #[inline(always)]
    fn group<V: Vector, const CHAINS: usize>(&mut self, steps: u64, precision: Precision) {
        let mut c = [Complex::<V>::splat(0.0, 0.0); CHAINS];
        let mut z = c;
        for k in 0..CHAINS {
            c[k] = self.view.load_complex(C, self.read + k * WIDTH);
            z[k] = self.view.load_complex(Z, self.read + k * WIDTH);
        }
        let (from, rows) = (self.read, (self.rows - self.read).min(CHAINS * WIDTH));
        let mut bounded = u64::MAX >> (64 - rows);
        let mut escaped = [0; MOST_STRIDES];
        for (escaped, count) in escaped.iter_mut().zip(&mut self.escapes.counts).take(self.strides)
        {
            match precision {
                Precision::Double => self.map.specialised::<V, _>(
                    #[inline(always)]
                    |map| iterate(map, &mut z, &c, steps, precision),
                ),
                Precision::Single => iterate(self.map, &mut z, &c, steps, precision),
            }
            let mut within = 0;
            for (k, &z) in z.iter().enumerate() {
                within |= u64::from(V::bits(is_bounded(z))) << (k * WIDTH);
            }
            (*escaped, bounded) = (bounded & !within, bounded & within);
            *count += u64::from(escaped.count_ones());
        }
        if let Some(rows) = &mut self.escapes.rows {
            for (stride, escaped) in escaped.into_iter().enumerate() {
                for row in lanes_in(escaped) {
                    rows.push((
                        std::array::from_fn(|column| self.view.get(column, from + row)),
                        stride,
                    ));
                }
            }
        }

        self.read += CHAINS * WIDTH;
        if bounded == 0 {
            return;
        }
        let (mut re, mut im) = ([c[0].re; CHAINS], [c[0].im; CHAINS]);
        for (first, values) in [(C, &c), (Z, &z)] {
            for k in 0..CHAINS {
                (re[k], im[k]) = (values[k].re, values[k].im);
            }
            self.view.pack_group(first, self.written, re, bounded);
            self.view.pack_group(first + 1, self.written, im, bounded);
        }
        for column in TAG..N {
            for (k, lanes) in re.iter_mut().enumerate() {
                *lanes = self.view.load(column, from + k * WIDTH);
            }
            self.view.pack_group(column, self.written, re, bounded);
        }
        self.written += bounded.count_ones() as usize;
    }
}

#[inline(always)]
fn iterate<V: Vector, const CHAINS: usize, F: Formula>(
    map: F,
    z: &mut [Complex<V>; CHAINS],
    c: &[Complex<V>; CHAINS],
    steps: u64,
    precision: Precision,
) {
    // The step of a higher degree is long enough as it is, and has a copy for each degree.
    let is_paired = F::MIRROR.is_some();
    for _ in 0..if is_paired { steps / 2 } else { steps } {
        // Where a vector takes several registers, z alone fills most of them. Hiding c from the
        // compiler leaves it in memory; otherwise a part of z goes there, and every step waits for it.
        let c = if V::Register::LANES < WIDTH { black_box(c) } else { c };
        step(map, z, c, precision);
        if is_paired {
            step(map, z, c, precision);
        }
    }
    if is_paired && steps % 2 == 1 {
        step(map, z, c, precision);
    }
}

#[inline(always)]
fn step<V: Vector, const CHAINS: usize, F: Formula>(
    map: F,
    z: &mut [Complex<V>; CHAINS],
    c: &[Complex<V>; CHAINS],
    precision: Precision,
) {
    for k in 0..CHAINS {
        z[k] = match (precision, F::MIRROR) {
            (Precision::Double, Some(mirror)) => V::step_in_place(mirror, z[k], &c[k].re, &c[k].im),
            _ => map.step_in(precision, z[k], c[k]),
        };
    }
}

/// How many orbits the path runs side by side.
pub(super) fn group_size(simd: Simd) -> usize {
    struct GroupSize;
    impl Task for GroupSize {
        type Output = usize;
        fn run<V: Vector>(self) -> usize {
            V::CHAINS.min(6) * WIDTH
        }
    }
    simd.run(GroupSize)
}
