//! What the host passes to each kernel of the pixel pipeline.
//!
//! Blocks become leaves (`admit`, `split`), and leaves become orbits (`add`). An orbit then goes
//! round a circle until it has its verdict: the search for a near return (`examine`), Newton's
//! method if that found one (`confirm`), and plain steps to its next checkpoint (`shift`).

use crate::cycle_job::Exits;
use crate::launch::{Array, Input, Job, Lengths, Output, Pause, WARP};
use crate::pixels::block::Block;
use crate::pixels::counts::Counts;
use crate::pixels::leaf::Leaf;
use crate::pixels::orbit::{Orbit, Tag};
use crate::pixels::rules::Rules;
use crate::pixels::tile::LEAF;

/// The leaves that a warp of `add` takes at a time.
pub const LEAF_RUN: u32 = 4;
/// The most orbits that such a warp pushes once it has seen that the list is long enough.
pub const ADD_OVERRUN: u32 = LEAF_RUN * LEAF * LEAF + 3 * WARP;

/// Thousands of warps work on the same few blocks, and atomics on one sector of 32 bytes wait for each other.
/// So a block's tally has this many copies, in sectors of their own, and a lane adds to one of them.
pub const COPIES: usize = 8;
pub const COUNT_WORDS: usize = size_of::<Counts>() / size_of::<u64>();

/// One copy of a block's running tally.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct CountWords {
    /// The words of [`Counts`].
    pub words: [u64; COUNT_WORDS],
    /// The pixels that have their verdict or have gone to the CPU.
    pub gone: u64,
    padding: [u64; 2],
}

const _: () = assert!(size_of::<CountWords>().is_multiple_of(32));

pub type SpreadCounts = [CountWords; COPIES];

/// What all kernels share. On the device a tag holds a *slot*, an index into both arrays, in place
/// of its block's ticket.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Tables {
    pub rules: Rules,
    pub blocks: Array<Block>,
    pub tallies: Array<SpreadCounts>,
}

/// A block or its tally, with its slot.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Entry<T> {
    pub slot: u64,
    pub value: T,
}

/// A tile whose quarters are still to be judged.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Parent {
    pub corner: Tag,
    pub side: u32,
}

/// Files new blocks under their slots. Each becomes the first quarter of a parent.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Admit {
    pub tables: Tables,
    pub arrivals: Input<Entry<Block>>,
    pub parents: Output<Parent>,
}

/// Judges the four quarters of each parent.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Split {
    pub tables: Tables,
    pub parents: Input<Parent>,
    pub mixed: Output<Parent>,
    pub leaves: Output<Leaf>,
}

/// Starts the pixels of leaves, and runs them through the [`Opening`].
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Add {
    pub tables: Tables,
    pub leaves: Input<Leaf>,
    pub due: Output<Orbit>,
    pub others: Lengths,
    /// No more leaves are taken once `due` and the `others` hold this many items together.
    pub fill: u64,
    pub opening: Opening,
    /// Lanes are given new orbits once this many are idle.
    pub refill: u32,
}

/// The first strides of every orbit, as a table. Working them out for each orbit would take `add`
/// half as many instructions as its steps do.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Opening {
    /// Bit k says whether a stride ends after k + 1 runs of [`Self::STEPS`] steps.
    pub stride_ends: u64,
    /// The runs to the last of those ends.
    pub runs: u32,
}

impl Opening {
    pub const STEPS: u32 = 16;

    /// It goes as far as the first checkpoint or the limit, if the table can say so.
    pub fn of(rules: &Rules) -> Self {
        let (mut opening, mut n) = (Self { stride_ends: 0, runs: 0 }, 0);
        while !rules.is_checkpoint(n) && n < rules.limit {
            n += rules.steps_from(n);
            let runs = n / u64::from(Self::STEPS);
            if !n.is_multiple_of(Self::STEPS.into()) || runs > u64::BITS.into() {
                break;
            }
            opening =
                Self { stride_ends: opening.stride_ends | 1 << (runs - 1), runs: runs as u32 };
        }
        opening
    }
}

/// An orbit in the middle of a stride.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Striding {
    /// Its count is that at the end of the stride.
    pub orbit: Orbit,
    pub left: u32,
}

/// Runs orbits to their next checkpoint or the limit.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Shift {
    pub tables: Tables,
    pub waiting: Input<Orbit>,
    pub pause: Pause<Striding>,
    pub due: Output<Orbit>,
    pub hand_over: HandOver,
    pub refill: u32,
}

/// Which orbits leave for the CPU.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct HandOver {
    pub leaving: Output<Orbit>,
    /// Those whose count has reached `from` leave, until the list holds `most`.
    pub from: u64,
    pub most: u64,
}

/// Where orbits go once their cycle tests are done, unless they are only counted.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PixelExits {
    pub tables: Tables,
    pub waiting: Output<Orbit>,
    pub undecided: Output<Tag>,
}

impl Exits for PixelExits {
    type Item = Orbit;
    const EXAMINE: &'static str = "examine";
    const CONFIRM: &'static str = "confirm";
}

/// Sends out and clears the tallies of those of the first `slots` blocks that have no pixel left.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Gather {
    pub tables: Tables,
    pub slots: u32,
    pub finished: Output<Entry<Counts>>,
}

macro_rules! kernels {
    ($($job:ty => $name:literal),*) => {$(
        impl Job for $job {
            const KERNEL: &'static str = $name;
        }
    )*};
}

kernels!(Admit => "admit", Split => "split", Add => "add", Shift => "shift", Gather => "gather");

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pixels::rules::CycleTests;

    #[test]
    fn an_opening_ends_at_the_first_checkpoint_or_with_the_last_whole_stride() {
        let steps = |limit| {
            let rules =
                Rules { resolution: 1, ..Rules::plain(limit) }.tested(CycleTests::FROM_LEAF_CENTRE);
            (u64::from(Opening::of(&rules).runs * Opening::STEPS), rules.first_stop())
        };
        let (opening, first_checkpoint) = steps(1 << 20);
        assert_eq!(opening, first_checkpoint);
        assert_eq!([1, 16, 37, 128].map(|limit| steps(limit).0), [0, 16, 32, 128]);
    }
}
