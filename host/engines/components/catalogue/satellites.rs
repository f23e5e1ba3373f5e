//! All the wanted satellites of some components.
//!
//! The fractions are taken from the Stern–Brocot tree, in which all that lie between two neighbours have
//! larger denominators. So a whole arc is left out when its satellites are too small, or too far from the boxes.

use super::super::crown::NO_SAMPLING;
use super::super::forecasts::tables;
use super::super::lists::Lists;
use super::{EXTENT, Listed, Stage, Wanted, work_off};
use crate::error::Result;
use crate::hardware::simd::{Task, Vector, paths};
use gpu_kernels::components::Job;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::math::{Point, turn};
use gpu_kernels::components::nucleus::{Component, Convergence};
use gpu_kernels::components::path::Path;
use gpu_kernels::components::satellite::Satellite;
use std::f64::consts::TAU;

/// No satellite is larger than this many times the forecast for its whole molecule, once a tenth of
/// its parent's area over q⁴ is added to that for the error in a cusp.
const FORECAST_MARGIN: f64 = 1.5;
/// Nor is any larger than this many times its parent's area over q⁴.
const LARGEST: f64 = 8.0;

/// The numerator and the denominator of a rotation number.
type Fraction = (u32, u32);

fn root((a, q): Fraction) -> Point {
    turn(f64::from(a) / f64::from(q))
}

pub(super) fn of(parents: &[Listed], wanted: &Wanted, stage: Stage) -> Result<Vec<Listed>> {
    let sought =
        stage.part(0.0, 0.1).in_parallel(&Vec::from_iter(parents.chunks(64)), |parents| {
            let of_parent = |parent| {
                let fractions = stage.session.simd().run(Fractions { parent, wanted });
                fractions.into_iter().map(move |fraction| (parent, fraction))
            };
            Ok(parents.iter().flat_map(of_parent).collect())
        })?;
    stage.part(0.1, 1.0).in_parallel(&Vec::from_iter(sought.chunks(256)), |sought| {
        let entered = Some(Vec::new());
        let mut lists = Lists { least_importance: f32::INFINITY, entered, ..Lists::default() };
        for (&(parent, fraction), group) in sought.iter().zip(0..) {
            let parent = Drawn { draw: Draw { group, ..Draw::root(0) }, ..parent.drawn };
            lists.jobs.push(Job::Satellite(Satellite::new(
                parent,
                root(fraction),
                fraction.1,
                0.0,
            )));
        }
        work_off(&mut lists, NO_SAMPLING, stage.session)?;
        let listed = |drawn: Drawn| {
            let (parent, (a, q)) = sought[drawn.draw.group as usize];
            let id = parent.id.of_satellite(if drawn.component.c.im < 0.0 { q - a } else { a }, q);
            Listed { drawn, id, parent_period: Some(parent.drawn.component.period) }
        };
        Ok(lists
            .entered
            .into_iter()
            .flatten()
            .filter(|it| wanted.leads_to(it))
            .map(listed)
            .collect())
    })
}

/// Gives the fractions that are worth a search. It is a task only so that it is compiled with fused multiply-adds.
struct Fractions<'a> {
    parent: &'a Listed,
    wanted: &'a Wanted,
}

impl Task for Fractions<'_> {
    type Output = Vec<Fraction>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Vec<Fraction> {
        let (drawn, Wanted { min_area, max_period, boxes, .. }) = (&self.parent.drawn, self.wanted);
        let component = &drawn.component;
        let (first, second) = (component.a1.norm().sqrt(), component.a2.norm().sqrt());
        // A generous bound on |c′(λ)|.
        let steepest = 1.5 * (first + 2.0 * second);
        let is_covered = boxes.cover(component.c, EXTENT * first);
        let (mut fractions, mut arcs) = (Vec::new(), vec![[(0, 1), (1, 1)]]);
        while let Some([low, high]) = arcs.pop() {
            let (a, q) = (low.0 + high.0, low.1 + high.1);
            let (square, mediant) = (f64::from(q) * f64::from(q), (a, q));
            let share = drawn.rough_area() / (square * square);
            if q > max_period / component.period || LARGEST * share < *min_area {
                continue;
            }
            let touch =
                if is_covered { None } else { outline_at(component, root(mediant), square) };
            let is_near = |length| {
                touch.is_none_or(|c| {
                    boxes.are_near(c, steepest * (length + (1.0 + EXTENT) / square))
                })
            };
            let forecast =
                tables().satellites[drawn.kind as usize].area(component, root(mediant), a, q);
            if FORECAST_MARGIN * (forecast + 0.1 * share) >= *min_area && is_near(0.0) {
                fractions.push(mediant);
            }
            // The two halves of a real component mirror each other.
            let sides = if q == 2 && drawn.copies == 1.0 { 1 } else { 2 };
            for [low, high] in [[low, mediant], [mediant, high]].into_iter().take(sides) {
                arcs.extend(
                    is_near(TAU / (f64::from(low.1) * f64::from(high.1))).then_some([low, high]),
                );
            }
        }
        fractions
    }
}

/// c(λ), to well within the satellite there, whose radius is 1 / `square` in λ.
#[inline(always)]
fn outline_at(component: &Component, multiplier: Point, square: f64) -> Option<Point> {
    let mut path = Path::new(component, multiplier);
    loop {
        match path.update(&path.pass(component.period).finish(), 0.01 / (square * square)) {
            Convergence::Again => {}
            Convergence::Done(_) => return Some(path.at.c),
            Convergence::Failed => return None,
        }
    }
}
