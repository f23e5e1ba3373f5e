//! The hot loop: a few strides for a whole list, which is compacted on the way.
//!
//! Each step of an orbit must wait for the one before, so several vectors run side by side. The loop
//! holds no test at all. Short strides, and a compaction after every few, keep the lanes full.

use super::block_counts::BlockCounts;
use super::escapes::{Escapes, MOST_STRIDES};
use crate::hardware::simd::{Columns, Simd, Task, Vector, View, WIDTH, iterate, paths};
use gpu_kernels::pixels::orbit::is_bounded;
use gpu_kernels::{Formula, Precision, with_formula};

/// Where an orbit's fields are in its row. Only lists of mixed ages have the count.
pub(super) const C: usize = 0;
pub(super) const Z: usize = 2;
pub(super) const TAG: usize = 4;
pub(super) const COUNT: usize = 5;

/// Takes the first `rows` orbits of the list through `strides` of `steps` each, and counts and
/// removes those that escape. If any rows follow, `rows` must be a multiple of [`group_size`].
pub(super) struct Advance<'a, const N: usize> {
    pub list: &'a mut Columns<N>,
    pub rows: usize,
    /// The count of them all, unless the list has a column for it.
    pub n: u64,
    pub strides: usize,
    pub steps: u64,
    pub counted: &'a mut BlockCounts,
}

impl<const N: usize> Advance<'_, N> {
    pub fn run(self, simd: Simd) {
        with_formula!(self.counted.rules.map, |map| simd.run((map, self)))
    }
}

impl<F: Formula, const N: usize> Task for (F, Advance<'_, N>) {
    type Output = ();
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (map, Advance { list, rows, n, strides, steps, counted }) = self;
        let (view, rules, escapes) = (list.view(), counted.rules, Escapes::new(n, steps, counted));
        let mut pass = Pass { map, view, rows, strides, read: 0, written: 0, escapes };
        let singly = Some(rules.precision).filter(|&it| it == Precision::Single || steps % 2 == 1);
        while pass.read < pass.rows {
            let vectors = (pass.rows - pass.read).div_ceil(WIDTH).min(V::CHAINS);
            match vectors {
                // A group that reached beyond `rows` would overwrite the orbits there when it is compacted.
                1 if singly.is_some() => pass.group::<V, 1>(steps, singly),
                _ if singly.is_some() => pass.group::<V, 2>(steps, singly),
                5.. if const { V::CHAINS > 4 } => pass.group::<V, 6>(steps, None),
                4.. if const { V::CHAINS > 3 } => pass.group::<V, 4>(steps, None),
                3.. => pass.group::<V, 3>(steps, None),
                2 => pass.group::<V, 2>(steps, None),
                _ => pass.group::<V, 1>(steps, None),
            }
        }
        pass.escapes.send();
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
    escapes: Escapes<'a>,
}

impl<F: Formula, const N: usize> Pass<'_, F, N> {
    /// The steps go in pairs, unless they are to be taken `singly` in some precision.
    #[inline(always)]
    fn group<V: Vector, const CHAINS: usize>(&mut self, steps: u64, singly: Option<Precision>) {
        let (from, rows) = (self.read, (self.rows - self.read).min(CHAINS * WIDTH));
        let (c, mut z) = (
            self.view.load_group::<V, CHAINS>(C, from),
            self.view.load_group::<V, CHAINS>(Z, from),
        );
        let tags = self.view.rows(TAG, from, CHAINS * WIDTH);
        let counts = (N > COUNT).then(|| self.view.rows(COUNT, from, CHAINS * WIDTH));
        let is_alike = counts.is_none() && self.escapes.turn_to(tags);
        let mut bounded = u64::MAX >> (64 - rows);
        for stride in 0..self.strides.min(MOST_STRIDES) {
            match singly {
                None => iterate(self.map, &mut z, &c, steps / 2),
                Some(precision) => {
                    for _ in 0..steps {
                        for k in 0..CHAINS {
                            z[k] = self.map.step_in(precision, z[k], c[k]);
                        }
                    }
                }
            }
            let mut within = 0;
            for (k, &z) in z.iter().enumerate() {
                within |= u64::from(V::bits(is_bounded(z))) << (k * WIDTH);
            }
            match bounded & !within {
                escaped if is_alike => self.escapes.count(stride, escaped),
                0 => {}
                escaped => self.escapes.one_by_one(stride, escaped, tags, counts),
            }
            bounded &= within;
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
            let rows = self.view.rows(column, from, CHAINS * WIDTH);
            for (k, lanes) in re.iter_mut().enumerate() {
                *lanes = V::load(&rows[k * WIDTH..]);
            }
            self.view.pack_group(column, self.written, re, bounded);
        }
        self.written += bounded.count_ones() as usize;
    }
}

/// How many orbits the path runs side by side.
pub(crate) fn group_size(simd: Simd) -> usize {
    struct GroupSize;
    impl Task for GroupSize {
        type Output = usize;
        paths!();
        fn run<V: Vector>(self) -> usize {
            V::CHAINS.min(6) * WIDTH
        }
    }
    simd.run(GroupSize)
}
