//! The areas of listed components and of their molecules.

use super::super::lists::{LabelledSum, Lists};
use super::area::Polished;
use super::{Listed, PreciseArea, Stage, newton_failed, rules, work_off};
use crate::error::Result;
use crate::execute::session::Session;
use gpu_kernels::Complex;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::nucleus::Component;
use gpu_kernels::components::sums::Mass;

/// A satellite is measured if its forecast may be off by about this share of the whole molecule.
const MOLECULE_RMS: f64 = 8e-6;
/// One that cannot be placed keeps its forecast, if the failure concerns less than this share of the area. That
/// is counted two to four times over, and a forecast is good to 8 %.
const BEARABLE: f64 = 0.02;
/// Components larger than this are few, so they can afford a smaller share.
const COMMON_AREA: f64 = 1e-9;
/// Doubles cannot measure the satellites of a smaller component. Only the lists by period have such, and
/// they are islands whose molecules are copies of the main one, true to four digits.
const LEAST_WITH_SATELLITES: f64 = 1e-22;

#[derive(Clone, Debug)]
pub(crate) struct Measured {
    pub listed: Listed,
    /// What the doubles of its nucleus lack.
    pub rest: Complex<f64>,
    pub area: f64,
    pub molecule_area: f64,
}

/// In no particular order. A stop leaves the list incomplete.
pub(crate) fn measure(mut listed: Vec<Listed>, stage: Stage) -> Result<Vec<Measured>> {
    // One threshold serves all the molecules of a batch, so they must be of a size. The search finds
    // them in an order that depends on the CPU, and which share a batch must not.
    let octave = |listed: &Listed| threshold(listed).to_bits() >> 52;
    listed.sort_by_cached_key(|it| {
        let Component { c, period, .. } = it.drawn.component;
        (octave(it), period, c.re.to_bits(), c.im.to_bits())
    });
    let pieces = Vec::from_iter(listed.chunks(128));
    let measured =
        stage.part(0.0, 0.6).in_parallel(&pieces, |piece| areas(piece, stage.session))?;
    let (mut copies, measured): (Vec<_>, Vec<_>) =
        measured.into_iter().partition(|it| it.area < LEAST_WITH_SATELLITES);
    if !copies.is_empty() {
        let drawn = Drawn::main_cardioid(0);
        let mut main = areas(&[Listed { drawn, ..copies[0].listed.clone() }], stage.session)?;
        add_molecules(&mut main, stage.session)?;
        let ratio = main.first().map_or(1.0, |main| main.molecule_area / main.area);
        copies.iter_mut().for_each(|it| it.molecule_area *= ratio);
    }
    let octaves = measured.chunk_by(|a, b| octave(&a.listed) == octave(&b.listed));
    let batches = Vec::from_iter(octaves.flat_map(|alike| alike.chunks(1024)));
    let mut all = stage.part(0.6, 1.0).in_parallel(&batches, |batch| {
        let mut batch = batch.to_vec();
        add_molecules(&mut batch, stage.session).map(|()| batch)
    })?;
    all.append(&mut copies);
    Ok(all)
}

fn threshold(Listed { drawn, .. }: &Listed) -> f64 {
    let steps = f64::from(drawn.component.period) + 30.0;
    let area = drawn.rough_area();
    let share = MOLECULE_RMS * (COMMON_AREA / area).min(1.0).sqrt().sqrt();
    share * drawn.copies * area / steps.sqrt()
}

fn labelled(drawn: Drawn, place: usize) -> Drawn {
    Drawn { draw: Draw { group: place as u32, ..Draw::root(0) }, ..drawn }
}

/// In doubles an area would be off by enough to round its tenth digit the wrong way now and then.
fn areas(batch: &[Listed], session: &Session) -> Result<Vec<Measured>> {
    let measure = |listed: &Listed| {
        let mut listed = listed.clone();
        let precise = session.simd().run(PreciseArea(listed.drawn.component));
        let Polished { component, rest, area } = precise.ok_or_else(newton_failed)?;
        listed.drawn.component = component;
        Ok(Measured { listed, rest, area, molecule_area: area })
    };
    batch.iter().take_while(|_| !session.is_stopped()).map(measure).collect()
}

/// Sums each molecule as the area's sum would, but leaves out all that would be sampled.
fn add_molecules(batch: &mut [Measured], session: &Session) -> Result<()> {
    let threshold = batch.iter().map(|it| threshold(&it.listed)).fold(f64::INFINITY, f64::min);
    let rules = rules(threshold);
    let by_label = batch.iter().map(|it| LabelledSum::about(it.area)).collect();
    let mut lists =
        Lists { least_importance: 1.0, by_label, bearable: BEARABLE, ..Lists::default() };
    for (place, measured) in batch.iter().enumerate() {
        labelled(measured.listed.drawn, place).enter(Mass::default(), &rules, &mut lists);
    }
    // These are the outlines of the listed components themselves, which are known.
    lists.jobs.clear();
    work_off(&mut lists, threshold, session)?;
    for (measured, sum) in batch.iter_mut().zip(lists.by_label) {
        let drawn = &measured.listed.drawn;
        measured.molecule_area = sum.area() / drawn.copies - drawn.rough_area() + measured.area;
    }
    Ok(())
}
