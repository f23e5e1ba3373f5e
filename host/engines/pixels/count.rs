//! Some blocks counted on one thread, outside the pipelines of a run.

use super::Counted;
use super::cpu::CpuStages;
use super::stages::Settled;
use crate::hardware::simd::Simd;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::rules::Rules;

/// Adds what was settled to blocks whose tickets are their places.
pub(super) fn include(blocks: &mut [Counted], settled: &Settled) {
    settled.counts.iter().for_each(|(ticket, part)| blocks[*ticket as usize].counts.add(part));
    settled
        .undecided
        .iter()
        .for_each(|tag| blocks[tag.ticket() as usize].undecided.push(tag.indices()));
}

/// `None` once `go_on` has answered false.
pub(crate) fn count_on_cpu(
    blocks: &[Block],
    rules: Rules,
    simd: Simd,
    mut go_on: impl FnMut() -> bool,
) -> Option<Vec<Counted>> {
    let mut core = CpuStages::new(rules, simd);
    core.load(0, blocks);
    let (mut open, mut has_pixels) = (Vec::new(), true);
    while (has_pixels || !open.is_empty() || core.open() > 0) && go_on() {
        has_pixels = has_pixels && core.add();
        open = core.post_iterate(open, !has_pixels);
    }
    let mut counted = Vec::from_iter(blocks.iter().copied().map(Counted::empty));
    include(&mut counted, &core.collect());
    counted.iter().all(Counted::is_whole).then_some(counted)
}
