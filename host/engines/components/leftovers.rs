//! The measurements that doubles have left, made in pairs of them. Every back end comes here for those.

use super::cpu::drain;
use super::lists::{Lists, Totals};
use super::precise::{Pairs, Precise, narrowed};
use crate::hardware::simd::{Simd, Task, Vector, paths};
use crate::numerics::double_double::DoubleDouble;
use gpu_kernels::components::Rules;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::leftover::Leftover;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::outline::FAILED_SHARE;
use gpu_kernels::components::sums::{Mass, Sum, Sums};

/// The share by which an outline's rule on every other point may differ. The rule itself is then good to a millionth.
const COARSE_ERROR: f64 = 1e-4;

/// Does all the work on the lists, and all that follows from it. `None` once `go_on` has said no.
pub(super) fn work_off(
    mut lists: Lists,
    rules: &Rules,
    simd: Simd,
    go_on: &mut dyn FnMut() -> bool,
) -> Option<Totals> {
    // Doubles cannot tell a tiny satellite from its neighbours, so its nucleus is kept for its own leftovers.
    let (mut waiting, mut placed) = (Vec::new(), None::<Precise>);
    loop {
        drain(&mut lists, rules, simd, go_on).then_some(())?;
        let with_nucleus = |leftover: Leftover| {
            (leftover, placed.filter(|it| it.period == leftover.component.period))
        };
        waiting.extend(lists.leftovers.drain(..).map(with_nucleus));
        let Some((leftover, nucleus)) = waiting.pop() else { return Some(lists.totals) };
        placed = simd.run(Measure { leftover, nucleus, rules, lists: &mut lists, go_on });
    }
}

/// Gives the satellite that it has placed, if any.
struct Measure<'a> {
    leftover: Leftover,
    /// That of the leftover's component, if it is known.
    nucleus: Option<Precise>,
    rules: &'a Rules<'a>,
    lists: &'a mut Lists,
    go_on: &'a mut dyn FnMut() -> bool,
}

impl Task for Measure<'_> {
    type Output = Option<Precise>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Precise> {
        let Self { leftover, mut nucleus, rules, lists, go_on } = self;
        let Leftover { component, draw, copies, target, forecast, q, .. } = leftover;
        let (drawn, mut pairs, mut placed) = (leftover.drawn(), Pairs { go_on, steps: 0 }, None);
        if nucleus.is_none() {
            nucleus = pairs.nucleus(DoubleDouble::widen(component.c), component.period, 1e-6);
        }
        if q == 0 {
            let rough = drawn.rough_area();
            if let Some(nucleus) = nucleus
                && let Some(area) = pairs.area::<V>(&nucleus, COARSE_ERROR)
            {
                lists.add_term(drawn.part, &draw, Mass::at(component.c, copies * (area - rough)));
            } else {
                lists.add_failure(&draw, FAILED_SHARE * copies * rough);
            }
        } else if let Some(parent) = nucleus
            && let Some(found) = pairs.satellite(&parent, target, q as u32)
        {
            Drawn::new(narrowed(found).snapped_to_axis(), Kind::Disc, drawn.part, draw).enter(
                Mass::at(component.c, forecast),
                rules,
                lists,
            );
            placed = Some(found);
        } else {
            lists.add_failure(&draw, copies * forecast);
        }
        lists.add(Sum::Iterations, pairs.steps as i64);
        placed
    }
}
