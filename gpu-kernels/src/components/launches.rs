//! What the host passes to the kernels of the component sum.
//!
//! New items wait on a stack. One that is admitted stays in a *slot* until it is done, and only the
//! slot's number moves from list to list: to a loop kernel for its scan or its pass, and from there to
//! a kernel that decides what it needs next. So the loops carry no more than their own state.

use super::jet::Pass;
use super::leftover::Leftover;
use super::scan::Scan;
use super::search::Search;
use super::sums::Sum;
use super::{Item, Parameters, Tables};
use crate::launch::{Array, Input, Job, Output, Pause, Ring};

/// A unit has this many copies of its sums, because atomic additions to one word wait for each other.
pub const COPIES: usize = 8;

/// One copy of a unit's sums.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct UnitSums {
    pub sums: [u64; Sum::COUNT],
    /// The items that are done, less those that the device has made. It wraps.
    pub done_less_made: u64,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Waiting {
    pub item: Item,
    /// The place of its unit in [`Shared::units`].
    pub unit: u64,
}

/// What goes back to the host.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Returned {
    pub leftover: Leftover,
    pub unit: u64,
}

/// All zeros are a valid slot.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Slot {
    pub unit: u64,
    /// A cell's work is in `search`, and any other in `item`.
    pub is_search: bool,
    pub pass: Pass<f64>,
    pub search: Search,
    pub item: Item,
}

/// What every kernel may use.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Shared {
    pub slots: Array<Slot>,
    pub units: Array<[UnitSums; COPIES]>,
    pub threshold: f64,
    pub parameters: Parameters,
    pub tables: Array<Tables>,
    pub leftovers: Ring<Returned>,
}

/// The items that one launch of [`Admit`] moves from the stack into free slots.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Intake {
    /// Positions in the two lists.
    pub first_item: u64,
    pub first_slot: u64,
    pub count: u64,
}

/// Chooses the next intake, and takes it off both lists. One thread does it.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Allot {
    pub stack: Ring<Waiting>,
    /// Its capacity is the number of slots.
    pub free: Ring<u64>,
    pub intake: Array<Intake>,
}

/// The slots that wait for each loop.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Loops {
    pub scans: Output<u64>,
    pub passes: Output<u64>,
}

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Admit {
    pub shared: Shared,
    pub allotted: Allot,
    pub loops: Loops,
    pub branches: Output<u64>,
}

/// A loop in a lane, and the slot that it belongs to.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Running<T> {
    pub state: T,
    pub slot: u64,
}

/// Runs scans, or passes, until they halt.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Run<T> {
    pub slots: Array<Slot>,
    pub waiting: Input<u64>,
    pub pause: Pause<Running<T>>,
    pub halted: Output<u64>,
    /// A warp takes new work once this many lanes are idle.
    pub refill: u32,
}

/// Takes the next step of each slot on a list. `AFTER` says which list that is.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Decide<const AFTER: u8> {
    pub shared: Shared,
    pub ready: Input<u64>,
    pub loops: Loops,
    pub stack: Output<Waiting>,
    pub free: Output<u64>,
    /// The list of [`JOB`]. A job goes there after its pass, because one kernel for both cells and
    /// jobs would run out of registers.
    pub jobs: Output<u64>,
    /// The list of [`SPLIT`].
    pub searched: Output<u64>,
}

pub const SCAN: u8 = 0;
pub const PASS: u8 = 1;
/// Jobs whose pass is done.
pub const JOB: u8 = 2;
/// Cells whose search is over. They have a kernel of their own, so that all lanes of a warp run the network together.
pub const SPLIT: u8 = 3;
/// New branches.
pub const BRANCH: u8 = 4;

macro_rules! kernels {
    ($($name:literal: $job:ty,)*) => {$(
        impl Job for $job {
            const KERNEL: &'static str = $name;
        }
    )*};
}

kernels! {
    "allot": Allot,
    "fill_slots": Admit,
    "scan": Run<Scan<f64>>,
    "pass": Run<Pass<f64>>,
    "after_scan": Decide<SCAN>,
    "after_pass": Decide<PASS>,
    "after_job": Decide<JOB>,
    "branch": Decide<BRANCH>,
    "after_search": Decide<SPLIT>,
}
