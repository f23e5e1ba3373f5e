use super::chances::{Scores, odds};
use super::*;
use gpu_kernels::maps::BurningShip;
use gpu_kernels::pixels::block::Pattern;
use gpu_kernels::pixels::orbit::is_bounded;
use gpu_kernels::{Complex, Formula};

/// Two samples of a square of cells.
fn samples(origin: [f64; 2], spacing: f64, side: u32) -> Vec<Block> {
    let cells = Block::lattice(origin, spacing, [0, 0], [side; 2]);
    let sample = |(u, v)| Block { pattern: Pattern::Golden, shift: Complex::new(u, v), ..cells };
    [(0.1, 0.7), (0.6, 0.3)].map(sample).to_vec()
}

/// The edge of the chaos, where many orbits escape late.
fn at_the_edge() -> Vec<Block> {
    samples([-0.86, -0.66], 0.007, 16)
}

fn guided(thin_from: u64, limit: u64, key: u64) -> Guided {
    Guided { chances: Chances::new(thin_from), thin_from, limit, key }
}

fn followed(simd: Simd, strata: impl IntoIterator<Item = (Guided, Vec<Block>)>) -> Vec<Followed> {
    let (mut strata, mut all) = (strata.into_iter().enumerate(), Vec::new());
    let take = || strata.next().map(|(number, (guided, blocks))| (number, guided, blocks));
    let mut core = cpu::Core(simd);
    follow(&mut core, take, |number, it| all.push((number, it)), &mut || true).unwrap();
    all.sort_by_key(|it| it.0);
    all.into_iter().map(|it| it.1).collect()
}

/// The level at which each point of a block escapes, by a plain loop.
fn plain_levels(block: &Block, limit: u64) -> Vec<((u32, u32), Option<u32>)> {
    let level = |c| {
        let mut z = Complex::<f64>::default();
        let step = (1..=limit).find(|_| {
            z = BurningShip.step(z, c);
            !is_bounded(z)
        });
        step.map(|n| n.next_power_of_two().ilog2())
    };
    let cells = (0..block.height).flat_map(|j| (0..block.width).map(move |i| (i, j)));
    cells.map(|cell| (cell, level(block.point(cell.0, cell.1)))).collect()
}

#[test]
fn unthinned_it_finds_the_escapes_of_a_plain_loop() {
    let (blocks, limit) = (at_the_edge(), 1 << 17);
    let found = followed(Simd::best(), [(guided(limit, limit, 1), blocks.clone())]).remove(0);
    for (sample, block) in blocks.iter().enumerate() {
        let levels = plain_levels(block, limit);
        let count = |level| levels.iter().filter(|it| it.1 == level).count() as u64;
        let counts = &found.samples[sample].counts;
        assert_eq!(counts.escaped[14..18], [14, 15, 16, 17].map(|level| count(Some(level))));
        assert_eq!((found.unescaped[sample] as u64, counts.dropped), (count(None), 0));
        assert!(counts.escaped[17] > 0 && counts.settled() == block.points());
    }
}

#[test]
fn over_many_lots_the_weighted_count_is_the_true_one() {
    let (limit, lots) = (1 << 22, 300);
    // Here orbits begin to escape only late, so that no neighbour foretells it.
    let leaky = samples([-0.805, -0.605], 0.001, 5);
    let left = |it: &Followed| it.unescaped.iter().sum::<i64>() as f64;
    let truth = left(&followed(Simd::best(), [(guided(limit, limit, 0), leaky.clone())])[0]);
    let all =
        followed(Simd::best(), (0..lots).map(|key| (guided(1 << 14, limit, key), leaky.clone())));
    let errors = Vec::from_iter(all.iter().map(|it| left(it) - truth));
    let squares: f64 = errors.iter().map(|error| error * error).sum();
    assert!(squares > lots as f64, "nothing was thinned");
    assert!(errors.iter().sum::<f64>().abs() < 3.0 * squares.sqrt(), "{errors:?}");
    assert!(all.iter().flat_map(|it| &it.samples).all(|it| it.counts.settled() == 25));
}

#[test]
fn a_stratum_has_the_same_counts_on_every_path_and_in_any_company() {
    let stratum = |key| (guided(1 << 14, 1 << 17, key), at_the_edge());
    let counts =
        |it: &Followed| (it.samples[0].counts, it.samples[1].counts, Tally::of(&it.weights));
    let alone = counts(&followed(Simd::best(), [stratum(2)])[0]);
    for simd in Simd::available() {
        assert_eq!(counts(&followed(simd, (0..3).map(stratum))[2]), alone, "{simd}");
    }
}

#[test]
fn no_chance_is_zero_or_falls_with_the_score() {
    let chances = Chances::new(1 << 16);
    for level in 14..=40 {
        let weights = [0, 1, 100, 10_000, 1 << 40].map(|score| chances.weight(score, level));
        assert!(weights.is_sorted_by(|a, b| a >= b) && weights[0] < 1 << 24, "{weights:?}");
        assert!(level > 16 || weights == [1; 5]);
    }
}

/// Follows every orbit of a coarse grid, and prints the rate of escape for each of the odds.
#[test]
#[ignore = "it takes a minute"]
fn the_odds_of_a_score() {
    let mut seen = std::collections::BTreeMap::<u64, [f64; 2]>::new();
    for place in 0..15 * 11 {
        let origin = [-2.0 + 0.2 * f64::from(place % 15), -1.74 + 0.2 * f64::from(place / 15)];
        let blocks = samples(origin, 0.2 / 32.0, 32);
        let counted = super::super::count_on_cpu(&blocks, pipeline_rules(), Simd::best(), || true);
        let mut open = Vec::new();
        for it in counted.unwrap() {
            let leg =
                |&(i, j): &(u32, u32)| ((i, j), Leg { c: it.block.point(i, j), ..Leg::default() });
            open.extend(it.undecided.iter().map(leg));
        }
        let (mut scores, mut core) = (Scores::new(32), cpu::Core(Simd::best()));
        for level in 14..=23 {
            let left = if level == 14 { 1 << level } else { 1 << (level - 1) };
            for chunk in open.chunks_mut(core.width() / 2) {
                let mut legs = Vec::from_iter(chunk.iter().map(|it| Leg { left, ..it.1 }));
                while legs[0].left > 0 {
                    core.advance(&mut legs).unwrap();
                }
                chunk.iter_mut().zip(legs).for_each(|(it, leg)| it.1 = leg);
            }
            for (cell, leg) in open.iter().filter(|_| level > 16) {
                let [orbits, escapes] = seen.entry(odds(scores.at(*cell))).or_default();
                (*orbits, *escapes) = (*orbits + 1.0, *escapes + f64::from(!is_bounded(leg.z)));
            }
            scores.fade();
            open.extract_if(.., |it| !is_bounded(it.1.z)).for_each(|it| scores.add(it.0, 1));
        }
    }
    let (&most, &[orbits, escapes]) = seen.last_key_value().unwrap();
    let unit = escapes / orbits / most as f64;
    for (odds, [orbits, escapes]) in seen {
        let expected = unit * odds as f64 * orbits;
        println!("odds {odds}: {escapes} of {orbits} escape, and {expected:.1} are expected");
        assert!(escapes < 3.0 * expected + 5.0 && expected < 3.0 * escapes + 5.0);
    }
}
