//! Writes the cells that `scripts/fit-outlook` fits the network to.

use super::super::cpu::drain;
use super::super::crown::NO_SAMPLING;
use super::super::lists::Lists;
use super::super::rules;
use crate::hardware::simd::{Simd, Task, Vector, paths};
use gpu_kernels::components::cell::Cell;
use gpu_kernels::components::features::{Features, OWN, SHARED};
use gpu_kernels::components::outlook::least_rms;
use gpu_kernels::components::search::{Need, Search};
use gpu_kernels::components::{Item, Rules};
use gpu_kernels::hash::{fraction, hash};
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::PathBuf;

/// A sample has the subtrees of the cells whose importance is under this.
const ROOT_IMPORTANCE: f64 = 8.0;

/// About so many of those cells, each as likely as any other.
fn roots(threshold: f64, count: usize, seed: u64) -> Vec<Cell> {
    let (mut cells, mut least_importance) = (vec![Cell::upper_half(seed)], 1e-8 / threshold);
    while least_importance > ROOT_IMPORTANCE {
        least_importance = (least_importance / 8.0).max(ROOT_IMPORTANCE);
        let mut lists = Lists {
            least_importance: least_importance as f32,
            declined: Some(Vec::new()),
            ..Lists::default()
        };
        cells.into_iter().for_each(|cell| lists.offer(Item::Cell(cell)));
        lists.islands_near = Some(Default::default());
        drain(&mut lists, &rules(threshold), Simd::best(), &mut || true);
        let cell = |item| if let Item::Cell(cell) = item { Some(cell) } else { None };
        cells = Vec::from_iter(lists.declined.into_iter().flatten().filter_map(cell));
        let chance = count as f64 / cells.len() as f64;
        cells.retain(|cell| fraction(hash(cell.draw.key, least_importance.to_bits())) < chance);
        cells.sort_by_key(|cell| cell.draw.key);
    }
    cells
}

/// One row of singles for each cell of the subtrees, after that of its parent.
struct Rows<'a>(Vec<Cell>, Rules<'a>, &'a mut dyn Write);

impl Task for Rows<'_> {
    type Output = usize;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> usize {
        let (Self(roots, rules, file), mut row) = (self, 0);
        let mut cells = Vec::from_iter(roots.into_iter().map(|cell| (cell, -1.0, 0)));
        while let Some((cell, parent, quarter)) = cells.pop() {
            let mut lists = Lists { entered: Some(Vec::new()), ..Lists::default() };
            let mut search = Search::new(cell);
            // The cost is in nanoseconds of a Zen 3, as a profile gave them.
            let (mut need, mut cost) = (search.start(&mut lists), 200.0);
            while matches!(need, Need::Scan | Need::Pass) {
                cost += 60.0;
                need = if need == Need::Scan {
                    search.scan.advance(u32::MAX);
                    search.after_scan(&rules, &mut lists)
                } else {
                    cost += 1.3 * search.pass().left;
                    search.after_pass(&search.pass().finish(), &rules, &mut lists)
                };
            }
            let mut features = Features { shared: [0.0; SHARED], own: [[0.0; OWN]; 4] };
            if need == Need::Split {
                features = search.features();
                search.split(&Rules { threshold: NO_SAMPLING, ..rules }, &mut lists);
            }
            let islands = lists.entered.iter().flatten();
            let found: f64 = islands
                .map(|it| {
                    it.copies * (it.rough_area() + rules.forecast(it.kind).total(&it.component))
                })
                .sum();
            let figures = [
                parent,
                quarter.into(),
                cell.draw.weight,
                cost + 1.1 * search.scan.n,
                found / rules.threshold,
                if need == Need::Split { cell.radius_squared() / rules.threshold } else { 0.0 },
                (search.cell.steps + rules.parameters.overhead).sqrt(),
                least_rms(cell.level),
            ];
            let all = figures.map(|it| it as f32).into_iter().chain(features.shared);
            for number in all.chain(features.own.into_iter().flatten()) {
                file.write_all(&number.to_le_bytes()).unwrap();
            }
            // Cells that look barren are drawn more often than in a run, so that the fit sees what they hide.
            let importance =
                |cell: &Cell| f64::from(cell.draw.importance) * (NO_SAMPLING / rules.threshold);
            let [.., area, root_steps, floor] = figures;
            let extra = 0.15 * lists.cells.iter().map(importance).sum::<f64>()
                + 8.0 * floor * area / root_steps;
            for (mut child, quarter) in lists.cells.into_iter().zip(0_u8..) {
                if let Some(draw) = child.draw.child(0, importance(&child) + extra) {
                    child.draw = draw;
                    cells.push((child, row as f64, quarter));
                }
            }
            row += 1;
        }
        row
    }
}

#[test]
#[ignore = "scripts/fit-outlook runs it"]
fn write_cells_for_the_fit() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = std::env::var_os("CELLS").map_or(scratch.path().into(), PathBuf::from);
    let seed: u64 = std::env::var("SEED").map_or(0, |seed| seed.parse().unwrap());
    for (threshold, count) in [(1e-12, 60_000), (1e-14, 150_000), (1e-17, 80_000), (1e-20, 25_000)]
    {
        let mut file =
            BufWriter::new(File::create(folder.join(format!("{seed}-{threshold:e}"))).unwrap());
        let roots = roots(threshold, count, hash(seed, threshold.to_bits()));
        let rows = Simd::best().run(Rows(roots, rules(threshold), &mut file));
        println!("{rows} cells at the threshold {threshold:e}");
        assert!((count..1 << 24).contains(&rows), "a single must hold the number of each row");
    }
}
