//! Resuming and merging under seeded abuse, with a mock engine and no threads.

use super::*;
use crate::error::Result;
use crate::store::{Folder, Save, Shard, Store};
use gpu_kernels::hash::hash;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

const UNITS: u64 = 60;

/// One group. Unit k has the tally [2^k, 1], so a sum shows which units are in it, and how many.
#[derive(Clone, Serialize, Deserialize)]
struct Mock {
    parts: u64,
    #[serde(skip)]
    versions: Versions,
}

impl Settings for Mock {
    const NAME: &'static str = "mock";
    const NEWEST: Versions = Versions { rules: 1, cut: 2 };
    type Counters = [u128; 2];

    fn versions(&mut self) -> &mut Versions {
        &mut self.versions
    }

    fn validate(&self) -> Result<()> {
        Ok(())
    }

    fn groups(&self) -> Vec<Group> {
        vec![Group::new("units", UNITS, self.parts, 1.0).in_whole_parts(self.versions.cut == 1)]
    }

    fn is_possible(&self, _: usize, &[_, units]: &[u128; 2]) -> bool {
        units <= UNITS.into()
    }
}

fn mock(seed: u64) -> Mock {
    Mock { parts: 1 + hash(seed, 0) % 9, versions: Versions { rules: 1, cut: 1 + seed as u32 % 2 } }
}

/// Starts a shard, does up to `most` units, and saves. Gives the units that it did.
fn work(mock: &Mock, dir: &Path, shard: Shard, most: usize) -> Result<Vec<u64>> {
    let store = Store::open(Folder::create(dir)?, shard, || true, drop)?.unwrap();
    let Resumed { plan, run, own, inherited, .. } =
        Resumed::load(&Planned(mock.clone()), &store, drop)?;
    let queue = Queue::new(&Cut::new(plan.groups()), shard, own, &inherited);
    let units: Vec<Unit> = std::iter::from_fn(|| queue.take(|_| true)).take(most).collect();
    units
        .iter()
        .for_each(|&unit| queue.finish(unit, &Tally::of(&[1 << unit.index, 1]), Credit::default()));
    store.save(
        &run,
        Save { finished: queue.is_finished(), records: queue.records(), ..Save::default() },
    )?;
    Ok(units.iter().map(|unit| unit.index).collect())
}

fn shards(count: u32) -> impl Iterator<Item = Shard> {
    (0..count).map(move |index| Shard { index, count })
}

/// The number of units that merge to. Fails if any is counted twice, or is counted but not there.
fn merged_units(dirs: &[PathBuf]) -> u64 {
    let total = Holdings::<Mock>::read(dirs).unwrap().current().totals().unwrap().remove(0);
    let [bits, units]: [u128; 2] = total.tally.read();
    assert_eq!([bits.count_ones().into(), units], [u128::from(total.units_done); 2]);
    total.units_done
}

fn state_files(dir: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(dir).unwrap().map(|entry| entry.unwrap().path());
    let states: BTreeSet<_> = paths.filter(|path| path.extension().unwrap() == "state").collect();
    states.into_iter().collect()
}

#[test]
fn changing_the_number_of_shards_repeats_no_unit_and_loses_none() {
    for seed in 0..40 {
        let (dir, mut random) = (tempfile::tempdir().unwrap(), Random::seed_from_u64(seed));
        let mut done = Vec::new();
        for most in [2, 3, 4, usize::MAX] {
            for shard in shards(random.random_range(1..7)) {
                done.extend(work(&mock(seed), dir.path(), shard, most).unwrap());
            }
            assert_eq!(merged_units(&[dir.path().into()]), done.len() as u64, "seed {seed}");
        }
        done.sort_unstable();
        assert!(done.into_iter().eq(0..UNITS), "seed {seed}");
    }
}

#[test]
fn lines_that_are_repeated_moved_or_copied_from_anywhere_never_count_twice() {
    for seed in 0..80 {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), Random::seed_from_u64(seed));
        let dirs = ["run", "twin"].map(|name| folder.path().join(name));
        let (mock, mut seen) = (mock(seed), Vec::new());
        for _ in 0..6 {
            let dir = dirs.choose(&mut random).unwrap();
            for shard in shards(random.random_range(1..4)) {
                work(&mock, dir, shard, random.random_range(0..12)).unwrap();
            }
            for path in state_files(dir) {
                let text = fs::read_to_string(&path).unwrap();
                let mut lines: Vec<String> = text.split_inclusive('\n').map(String::from).collect();
                seen.extend(lines.clone());
                lines.extend(seen.choose_multiple(&mut random, 3).cloned());
                // Mostly the header stays first, and sometimes the count of lines stays right.
                let first = usize::from(random.random_bool(0.8));
                lines[first..].shuffle(&mut random);
                lines.truncate(lines.len().saturating_sub(random.random_range(0..=3)));
                fs::write(&path, lines.concat()).unwrap();
            }
            merged_units(std::slice::from_ref(dir));
        }
        for shard in shards(random.random_range(1..5)) {
            work(&mock, &dirs[0], shard, usize::MAX).unwrap();
        }
        assert_eq!(merged_units(&dirs[..1]), UNITS, "seed {seed}");
        assert_eq!(Holdings::<Mock>::read(&dirs[..1]).unwrap().damage, [""; 0], "seed {seed}");
        if dirs[1].exists() {
            merged_units(&dirs);
        }
    }
}

#[test]
fn a_run_keeps_its_versions_and_is_not_merged_with_another_version() {
    let folder = tempfile::tempdir().unwrap();
    let dirs = ["old", "new"].map(|name| folder.path().join(name));
    let [old, new] = [1, 2].map(|cut| Mock { parts: 6, versions: Versions { rules: 1, cut } });
    let shard = Shard { index: 0, count: 4 };
    work(&old, &dirs[0], shard, 1).unwrap();
    // Of six parts of ten units, the first of four shards has two, and not a quarter.
    assert_eq!(work(&new, &dirs[0], shard, usize::MAX).unwrap().len(), 19);
    assert_eq!(work(&new, &dirs[1], shard, usize::MAX).unwrap().len(), 15);
    let error = Holdings::<Mock>::read(&dirs).err().unwrap().to_string();
    assert!(error.contains("cut 2 here"), "{error}");
}

#[test]
fn a_version_from_a_later_release_is_refused() {
    for versions in [Versions { rules: 2, cut: 1 }, Versions { rules: 1, cut: 3 }] {
        let dir = tempfile::tempdir().unwrap();
        let error = work(&Mock { parts: 1, versions }, dir.path(), Shard::WHOLE, 1).unwrap_err();
        assert!(error.to_string().contains("newer"), "{error}");
    }
}

#[test]
fn a_unit_that_is_put_back_comes_next_and_a_stopped_queue_gives_none() {
    let queue = Queue::new(&Cut::new(mock(1).groups()), Shard::WHOLE, Vec::new(), &[]);
    let [first, second] = [(); 2].map(|()| queue.take(|_| true).unwrap());
    queue.put_back(first);
    assert_eq!((queue.take(|_| false), queue.take(|_| true)), (None, Some(first)));
    assert_ne!(queue.take(|_| true), Some(second));
    queue.stop();
    assert_eq!(queue.take(|_| true), None);
}
