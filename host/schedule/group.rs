//! How a group's units are ordered, bundled into parts, and dealt to shards.
//!
//! Neighbouring units cost alike, and distant ones differ a thousandfold. So units are taken in
//! steps of the golden section, and every stretch of that order costs about the same. A unit's
//! place in that order is its *position*.

use crate::store::Shard;
use gpu_kernels::hash::GOLDEN;
use std::ops::Range;

/// Units whose tallies are summed: a raster, a repeat, a tree.
#[derive(Clone, Debug)]
pub(crate) struct Group {
    /// With the run's settings, it decides the tally of each unit.
    pub name: String,
    pub units: u64,
    /// A record holds units of one part only, so a damaged line loses no more than a part.
    pub parts: u64,
    /// The time of the whole group, in iterations of the bare loop. Progress, the time left and a dry run
    /// rest on the ratios of these costs within a method.
    pub cost: f64,
    /// The seconds that its end waits for its longest orbit, on any hardware.
    pub wait: f64,
    /// The place of an earlier group with the same units and dealing, whose tallies this one reads.
    pub follows: Option<usize>,
    /// Whether it is done before the groups that are not.
    pub(super) is_early: bool,
    pub(super) dealing: Dealing,
    /// Its number among groups that are alike.
    repeat: u64,
    step: u64,
}

/// Which positions go to which shard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dealing {
    /// Whole parts, in turn. Some shards get one more than others, and some may get none.
    Parts,
    /// Equal stretches, in about so many turns.
    Stretches(u64),
    /// All to one shard.
    Claimed(Shard),
    /// None: alone or with those that follow it, the group is another way to do the units of the last
    /// one before it that is dealt. Each position counts in only one of those ways.
    Alternative,
}

impl Group {
    /// Shards get equal stretches, in many turns. When a half-finished run goes on with another
    /// number of shards, each of those then finds about the same share left.
    pub fn new(name: impl Into<String>, units: u64, parts: u64, cost: f64) -> Self {
        let coprime = |&step: &u64| num_integer::gcd(step, units) == 1;
        let golden = (u128::from(units) * u128::from(GOLDEN)) >> 64;
        Self {
            name: name.into(),
            units,
            parts: parts.min(units),
            cost,
            wait: 0.0,
            follows: None,
            is_early: false,
            dealing: Dealing::Stretches(16),
            repeat: 0,
            step: (golden as u64..).find(coprime).unwrap_or(1),
        }
    }

    /// Marks the group as number `index` of several alike, so that no shard gets the same units of
    /// each. Such groups are finished one after another, so one turn in each is enough.
    pub fn repeat(self, index: u64) -> Self {
        Self { repeat: index, dealing: Dealing::Stretches(1), ..self }
    }

    pub fn waiting(self, wait: f64) -> Self {
        Self { wait, ..self }
    }

    pub fn early_if_under(self, cost: f64) -> Self {
        Self { is_early: self.cost < cost, ..self }
    }

    pub fn following(self, follows: Option<usize>) -> Self {
        Self { follows, ..self }
    }

    /// Has whole parts dealt in turn, if that is `wanted`.
    pub fn in_whole_parts(self, wanted: bool) -> Self {
        Self { dealing: if wanted { Dealing::Parts } else { self.dealing }, ..self }
    }

    /// Marks the group as another way to do the one before it, which must have the same units and follow none.
    pub fn alternative(self) -> Self {
        Self { dealing: Dealing::Alternative, ..self }
    }

    pub(super) fn positions(&self, part: u64) -> Range<u64> {
        scale(part, self.units, self.parts)..scale(part + 1, self.units, self.parts)
    }

    pub(super) fn unit_at(&self, position: u64) -> u64 {
        (u128::from(position) * u128::from(self.step) % u128::from(self.units)) as u64
    }

    pub(super) fn unit_cost(&self) -> f64 {
        self.cost / self.units as f64
    }

    /// A shard's positions in rising order, as ranges that each lie in one part, with that part.
    pub(super) fn share(&self, shard: Shard) -> Vec<(u64, Range<u64>)> {
        let mut pieces = Vec::new();
        for Range { mut start, end } in self.stretches(shard) {
            while start < end {
                // The last part that begins at or before `start`.
                let part =
                    (u128::from(start + 1) * u128::from(self.parts) - 1) / u128::from(self.units);
                let piece = start..end.min(self.positions(part as u64).end);
                start = piece.end;
                pieces.push((part as u64, piece));
            }
        }
        pieces
    }

    fn stretches(&self, shard: Shard) -> Vec<Range<u64>> {
        let (count, index) = (u64::from(shard.count), u64::from(shard.index));
        match self.dealing {
            Dealing::Parts => {
                let first = (index + count - self.repeat * (self.parts | 1) % count) % count;
                (first..self.parts)
                    .step_by(count as usize)
                    .map(|part| self.positions(part))
                    .collect()
            }
            Dealing::Stretches(turns) => {
                let shift =
                    (u128::from(self.repeat.wrapping_mul(GOLDEN)) * u128::from(count)) >> 64;
                let seat = (index + shift as u64) % count;
                let length = (self.units / (count * turns)).max(1);
                let turns = self.units / (count * length);
                let start = |turn| (turn * count + seat) * length;
                // What is too little for a whole turn is shared out evenly too.
                let dealt = turns * count * length;
                let edge = |seat| dealt + scale(seat, self.units - dealt, count);
                let whole = (0..turns).map(|turn| start(turn)..start(turn) + length);
                whole.chain(std::iter::once(edge(seat)..edge(seat + 1))).collect()
            }
            Dealing::Claimed(owner) if owner == shard => std::iter::once(0..self.units).collect(),
            Dealing::Claimed(_) | Dealing::Alternative => Vec::new(),
        }
    }
}

/// A group's cost at some depth, from the seconds that two cores of a Zen 3 take at a few rising depths.
/// Between them and beyond, each depth multiplies the cost by the same factor.
pub(crate) fn cost_at(depth: u32, measured: &[(u32, f64)]) -> f64 {
    const BARE_LOOP: f64 = 12e9;
    let next = measured.partition_point(|point| point.0 < depth).clamp(1, measured.len() - 1);
    let ((low, before), (high, after)) = (measured[next - 1], measured[next]);
    let share = (f64::from(depth) - f64::from(low)) / f64::from(high - low);
    BARE_LOOP * before * (after / before).powf(share)
}

/// ⌊k × numerator / denominator⌋
fn scale(k: u64, numerator: u64, denominator: u64) -> u64 {
    (u128::from(k) * u128::from(numerator) / u128::from(denominator)) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn units_of(group: &Group, shard: Shard) -> Vec<u64> {
        let units = |(part, positions): (u64, Range<u64>)| {
            let whole = group.positions(part);
            assert!(whole.start <= positions.start && positions.end <= whole.end);
            positions.map(|position| group.unit_at(position))
        };
        group.share(shard).into_iter().flat_map(units).collect()
    }

    #[test]
    fn the_shards_take_every_unit_exactly_once_and_equally_many() {
        for units in (1..70).chain([1000, 4096]) {
            for count in [1, 2, 7, 16, 100] {
                let new = Group::new("", units, 12, 1.0);
                let repeat = new.clone().repeat(units % 5);
                for group in [repeat.clone().in_whole_parts(true), repeat, new] {
                    let shares = (0..count).map(|index| units_of(&group, Shard { index, count }));
                    let shares: Vec<_> = shares.collect();
                    let even =
                        |share: &Vec<u64>| share.len() as u64 <= units.div_ceil(count.into());
                    assert!(group.dealing == Dealing::Parts || shares.iter().all(even));
                    let mut taken = shares.concat();
                    taken.sort_unstable();
                    assert!(taken.into_iter().eq(0..units), "{units} units, {count} shards");
                }
            }
        }
    }

    #[test]
    fn costs_grow_by_even_factors_between_and_beyond_the_measured_depths() {
        let ratio = |depth| {
            let at = |depth| cost_at(depth, &[(2, 1.0), (4, 4.0), (6, 36.0)]);
            (1e6 * at(depth) / at(2)).round() / 1e6
        };
        assert_eq!([0, 3, 4, 5, 7].map(ratio), [0.25, 2.0, 4.0, 12.0, 108.0]);
    }

    /// Stored runs depend on these values.
    #[test]
    fn each_cut_deals_as_it_always_has() {
        let (group, shard) = (Group::new("", 20, 10, 1.0), Shard { index: 1, count: 4 });
        assert_eq!(units_of(&group.clone().repeat(1).in_whole_parts(true), shard), [12, 5, 16, 9]);
        assert_eq!(units_of(&group.clone().repeat(1), shard), [15, 8, 1, 14, 7]);
        assert_eq!(units_of(&group, shard), [13, 5, 17, 9, 1]);
    }
}
