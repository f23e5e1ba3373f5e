//! Guided thinning, for the Burning Ship, where a third of the set never settles and a little of that escapes late.
//!
//! The pipeline takes a stratum's points to [`PIPELINE_LIMIT`]. From there only some of the open orbits are
//! followed through each doubling, mostly those beside earlier escapes. docs/maps.md has the method.

mod chances;
mod cpu;
#[cfg(feature = "cuda")]
mod cuda;
mod stratum;
#[cfg(test)]
mod tests;

pub(crate) use chances::Chances;
pub(crate) use stratum::{Followed, Weights};

use super::Counted;
use crate::error::Result;
use crate::execute::{Engine, Finished, Worker};
use crate::hardware::simd::Simd;
use crate::schedule::{Tally, Unit};
use gpu_kernels::Map;
use gpu_kernels::pixels::block::Block;
use gpu_kernels::pixels::follow::Leg;
use gpu_kernels::pixels::rules::Rules;
use stratum::Stratum;
#[cfg(feature = "cuda")]
use {
    super::self_test::SelfTest,
    crate::execute::GpuEngine,
    crate::hardware::cuda::{Device, Gpu, Kernels},
};

/// The count of the last cycle test. It leaves 0.3 % of the members unconfirmed.
pub(crate) const PIPELINE_LIMIT: u64 = 8192;

/// What a round fixes for the orbits that the pipeline leaves open.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Guided {
    pub chances: Chances,
    /// Powers of two above [`PIPELINE_LIMIT`].
    pub thin_from: u64,
    pub limit: u64,
    /// Names the lots.
    pub key: u64,
}

/// The strata of a method's units.
pub(crate) trait Strata: Sync {
    /// `None` for a group that is not guided.
    fn guided(&self, group: usize) -> Option<Guided>;
    /// Samples over one square of cells.
    fn samples(&self, unit: Unit) -> Vec<Block>;
    fn tally(&self, followed: &Followed) -> Tally;
}

/// A core or a GPU.
trait Processor {
    /// How many legs keep it busy.
    fn width(&self) -> usize;
    /// How many points to start at a time.
    fn load(&self) -> u64;
    /// Takes blocks through the pipeline. `None` once `go_on` has answered false.
    fn count(
        &mut self,
        blocks: &[Block],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Result<Option<Vec<Counted>>>;
    /// Takes the first legs some way on, and says how many. There must be one.
    fn advance(&mut self, legs: &mut [Leg]) -> Result<usize>;
}

fn pipeline_rules() -> Rules {
    Rules { list_undecided: true, ..Rules::plain(PIPELINE_LIMIT) }.of(Map::BurningShip, 0)
}

/// The strata that one processor has in hand, each with the `L` that it was lent under.
struct InHand<L> {
    strata: Vec<Option<(L, Stratum)>>,
    free: Vec<usize>,
    legs: Vec<Leg>,
    /// For each leg, the place of its stratum and its number there.
    owners: Vec<(usize, usize)>,
}

impl<L> InHand<L> {
    fn admit(&mut self, loan: L, stratum: Stratum) -> usize {
        let place = self.free.pop().unwrap_or_else(|| {
            self.strata.push(None);
            self.strata.len() - 1
        });
        self.strata[place] = Some((loan, stratum));
        place
    }

    /// Starts a stratum's next doubling if none of its legs is away, and finishes it after its last.
    fn go_on(&mut self, place: usize, finish: &mut impl FnMut(L, Followed)) {
        let send = |number, leg| {
            self.legs.push(leg);
            self.owners.push((place, number));
        };
        if let Some((loan, stratum)) = self.strata[place].take_if(|it| !it.1.go_on(send)) {
            self.free.push(place);
            finish(loan, stratum.finish());
        }
    }

    /// Takes in the legs that have ended among the first `served`. The others of those go to the back.
    fn collect(&mut self, served: usize, finish: &mut impl FnMut(L, Followed)) {
        let legs = Vec::from_iter(self.legs.drain(..served).zip(self.owners.drain(..served)));
        for (leg, (place, number)) in legs {
            let arrive = |it: &mut (L, Stratum)| it.1.arrive(number, leg.z);
            let next =
                if leg.left > 0 { Some(leg) } else { self.strata[place].as_mut().and_then(arrive) };
            match next {
                Some(leg) => {
                    self.legs.push(leg);
                    self.owners.push((place, number));
                }
                None => self.go_on(place, finish),
            }
        }
    }
}

/// Follows the strata that `take` gives, many side by side, until it has no more or `go_on` answers false.
fn follow<L>(
    processor: &mut impl Processor,
    mut take: impl FnMut() -> Option<(L, Guided, Vec<Block>)>,
    mut finish: impl FnMut(L, Followed),
    go_on: &mut dyn FnMut() -> bool,
) -> Result<()> {
    let mut hand =
        InHand { strata: Vec::new(), free: Vec::new(), legs: Vec::new(), owners: Vec::new() };
    while go_on() {
        let (mut taken, mut blocks, mut points) = (Vec::new(), Vec::new(), 0);
        while hand.legs.len() < processor.width()
            && points < processor.load()
            && let Some((loan, guided, samples)) = take()
        {
            points += samples.iter().map(Block::points).sum::<u64>();
            taken.push((loan, guided, samples.len()));
            blocks.extend(samples);
        }
        if !taken.is_empty() {
            let Some(counted) = processor.count(&blocks, go_on)? else { break };
            let mut counted = counted.into_iter();
            for (loan, guided, samples) in taken {
                let stratum = Stratum::new(guided, counted.by_ref().take(samples).collect());
                let place = hand.admit(loan, stratum);
                hand.go_on(place, &mut finish);
            }
        } else if hand.legs.is_empty() {
            break;
        } else {
            let served = processor.advance(&mut hand.legs)?;
            hand.collect(served, &mut finish);
        }
    }
    Ok(())
}

pub(super) struct GuidedEngine<'a> {
    pub job: &'a dyn Strata,
    pub simd: Simd,
}

impl GuidedEngine<'_> {
    fn work(&self, processor: &mut impl Processor, worker: Worker) -> Result<()> {
        let take = || {
            let lease = worker.take()?;
            let (guided, samples) =
                (self.job.guided(lease.unit.group)?, self.job.samples(lease.unit));
            Some((lease, guided, samples))
        };
        let finish = |lease, followed: Followed| {
            let iterations = followed.samples.iter().map(|it| it.counts.iterations).sum();
            worker.finish(lease, Finished::counted(self.job.tally(&followed), iterations));
        };
        follow(processor, take, finish, &mut || !worker.is_halted())
    }
}

impl Engine for GuidedEngine<'_> {
    fn accepts(&self, group: usize) -> bool {
        self.job.guided(group).is_some()
    }

    fn on_cpu(&self, worker: Worker) -> Result<()> {
        self.work(&mut cpu::Core(self.simd), worker)
    }
}

#[cfg(feature = "cuda")]
impl GpuEngine for GuidedEngine<'_> {
    type Gpu = Gpu;

    fn open(&self, device: &Device) -> Result<Gpu> {
        Gpu::open(device, Kernels::Pixels(Map::BurningShip))
    }

    fn on_gpu(&self, gpu: &Gpu, worker: Worker) -> Result<()> {
        self.work(&mut cuda::Stream::new(gpu)?, worker)
    }

    fn self_test(&self, gpu: &Gpu) -> Result<impl FnMut() -> Result<()>> {
        let mut test = SelfTest::new(gpu, Map::BurningShip)?;
        Ok(move || test.run().and_then(|()| cuda::check(gpu)))
    }

    fn recount(&self, unit: Unit, go_on: &mut dyn FnMut() -> bool) -> Result<Option<Tally>> {
        let mut own = self.job.guided(unit.group).map(|it| ((), it, self.job.samples(unit)));
        let mut tally = None;
        follow(
            &mut cpu::Core(self.simd),
            || own.take(),
            |(), it| tally = Some(self.job.tally(&it)),
            go_on,
        )?;
        Ok(tally)
    }
}
