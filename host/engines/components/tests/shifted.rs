//! The shifted-tree check. An island that one tree has found is looked for in a second tree, whose
//! cells lie elsewhere. A cell that is pruned wrongly, or that finds an island twice or very late,
//! shows here long before it shows in the sum.

use super::super::cpu::drain;
use super::super::crown::NO_SAMPLING;
use super::super::lists::Lists;
use super::super::rules;
use super::walk::Walks;
use crate::hardware::simd::Simd;
use gpu_kernels::Complex;
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::nucleus::Kind;
use gpu_kernels::components::{Item, Job};
use gpu_kernels::hash::hash;

#[derive(Clone, Copy)]
struct Trail {
    /// The chance of the present cell, or of the one that found the island.
    chance: f64,
    finds: u32,
}

fn islands(threshold: f64, key: u64) -> Vec<Drawn> {
    let mut lists = Lists { entered: Some(Vec::new()), ..Lists::default() };
    lists.cells.push(Cell::upper_half(key));
    drain(&mut lists, &rules(threshold), Simd::best(), &mut || true);
    // Now and then a search stumbles on an island that is too small for the deepest level.
    let is_island = |it: &Drawn| it.kind == Kind::Cardioid && it.component.a1.norm() > 1e-27;
    lists.entered.unwrap().into_iter().filter(is_island).collect()
}

/// Follows the cells that hold each island, until they are pruned. A cell's group says which island it is for.
fn follow(islands: &[Drawn], root: Cell, threshold: f64) -> Vec<Trail> {
    let rules = rules(NO_SAMPLING);
    let mut trails = vec![Trail { chance: 1.0, finds: 0 }; islands.len()];
    let mut lists = Lists { least_importance: f32::INFINITY, ..Lists::default() };
    for group in 0..islands.len() as u32 {
        lists.cells.push(root);
        lists.cells[group as usize].draw.group = group;
    }
    while !(lists.cells.is_empty() && lists.jobs.is_empty()) {
        (lists.entered, lists.declined) = (Some(Vec::new()), Some(Vec::new()));
        drain(&mut lists, &rules, Simd::best(), &mut || true);
        for Drawn { component: found, draw, .. } in lists.entered.take().unwrap() {
            let island = islands[draw.group as usize].component;
            let is_near = (found.c - island.c).norm() < (1e-3 * island.a1.norm()).max(1e-29);
            trails[draw.group as usize].finds +=
                u32::from(is_near && found.period == island.period);
        }
        for mut item in lists.declined.take().unwrap() {
            let draw = *item.draw();
            let (island, trail) = (&islands[draw.group as usize], &mut trails[draw.group as usize]);
            match item {
                Item::Job(Job::Find(_)) => lists.push(item),
                Item::Cell(cell) if cell.holds(island.component.c) => {
                    if trail.finds == 0 {
                        let importance = f64::from(draw.importance) * NO_SAMPLING / threshold;
                        trail.chance = trail.chance.min(importance);
                    }
                    lists.push(item);
                }
                _ => {}
            }
        }
    }
    trails
}

fn shifted_root(seed: u64) -> Cell {
    // Shifts of 43 bits keep every centre exact.
    let shift = |axis| (hash(seed, axis) >> 21) as f64 / (1u64 << 44) as f64;
    Cell::root(Complex::new(-shift(0), 1.0 + shift(1)), 2.0, seed)
}

/// Gives the number of islands that were checked.
fn check(threshold: f64, seed: u64) -> usize {
    let islands = islands(threshold, seed);
    let root = shifted_root(seed);
    let trails = islands.chunks(4096).flat_map(|islands| follow(islands, root, threshold));

    // The variance that single islands bring, in the first tree and in the second.
    let (mut variances, mut largest) = ([0.0; 2], 0.0_f64);
    for (island, trail) in islands.iter().zip(trails) {
        assert_eq!(trail.finds, 1, "{island:?}");
        let (area, weight) = (island.copies * island.rough_area(), island.draw.weight);
        variances[0] += weight * (weight - 1.0) * area * area;
        variances[1] += weight * (1.0 / trail.chance - 1.0) * area * area;
        largest = largest.max((1.0 / trail.chance - 1.0) * area);
    }
    let [first, second] = variances.map(f64::sqrt);
    println!(
        "{} islands; their standard errors {first:.2e} and {second:.2e}; largest term {largest:.2e}",
        islands.len()
    );
    assert!(second < 1.5 * first, "the second tree finds islands later");
    assert!(largest < first, "one island outweighs the standard error");
    islands.len()
}

#[test]
fn each_island_is_found_once_and_in_good_time_by_a_shifted_tree() {
    assert!(check(5e-11, 1) > 20_000);
}

#[test]
#[ignore = "takes half a minute"]
fn a_million_islands_are_found_by_a_shifted_tree() {
    assert!(check(2e-13, 2) > 1_000_000);
}

/// The last levels find islands that are smaller than the gap between two doubles.
#[test]
fn no_island_of_the_last_levels_is_found_twice_and_no_large_one_is_lost() {
    let walks = Walks { count: 1, items_in_a_stage: 4000.0, is_local: true, has_satellites: false };
    let islands = walks.one(3).sample(3000.0, |size, _| size < 1e-25);
    let trails = follow(&islands, shifted_root(3), 1.0);
    // Such an island is larger than the last cells, so it cannot be left to the tail.
    let is_large = |island: &Drawn| island.component.a1.norm() > 1e-26;
    let lost = islands.iter().zip(&trails).filter(|it| is_large(it.0) && it.1.finds == 0).count();
    let (large, twice) = (
        islands.iter().filter(|it| is_large(it)).count(),
        trails.iter().filter(|it| it.finds > 1).count(),
    );
    println!(
        "of {} islands {twice} are found twice, and of {large} large ones {lost} are lost",
        islands.len()
    );
    assert!(large > 100 && islands.len() > 2 * large && (lost, twice) == (0, 0));
}
