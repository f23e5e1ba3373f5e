//! All the wanted satellites of some components.

use super::super::crown::NO_SAMPLING;
use super::super::forecasts::forecasts;
use super::super::lists::Lists;
use super::{Listed, Wanted, in_parallel, work_off};
use crate::error::Result;
use crate::execute::session::Session;
use gpu_kernels::components::Job;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::math::{gcd, turn};
use gpu_kernels::components::molecule::Drawn;
use gpu_kernels::components::satellite::Satellite;

/// No satellite is larger than this many times the forecast for its whole molecule, once a tenth of
/// its parent's area over q⁴ is added to that for the error in a cusp.
const FORECAST_MARGIN: f64 = 1.5;
/// Nor is any larger than this many times its parent's area over q⁴.
const LARGEST: f64 = 8.0;

pub(super) fn of(parents: &[Listed], wanted: Wanted, session: &Session) -> Result<Vec<Listed>> {
    let mut fractions = Vec::new();
    for (place, Listed { drawn, .. }) in parents.iter().enumerate() {
        let (component, area) = (&drawn.component, drawn.rough_area());
        let share = |q: u32| area / f64::from(q).powi(4);
        let denominators = 2..=wanted.max_period / component.period;
        for q in denominators.take_while(|&q| LARGEST * share(q) >= wanted.min_area) {
            // The two halves of a real component mirror each other.
            let numerators = 1..=if drawn.copies == 1.0 { q / 2 } else { q - 1 };
            for a in numerators.filter(|&a| gcd(a, q) == 1) {
                let root = turn(f64::from(a) / f64::from(q));
                let forecast = forecasts()[drawn.kind as usize].area(component, root, a, q);
                if FORECAST_MARGIN * (forecast + 0.1 * share(q)) >= wanted.min_area {
                    fractions.push((place as u32, root, q));
                }
            }
        }
    }
    in_parallel(&fractions.chunks(1024).collect::<Vec<_>>(), session, |&fractions| {
        let entered = Some(Vec::new());
        let mut lists = Lists { least_merit: f32::INFINITY, entered, ..Lists::default() };
        for &(place, root, q) in fractions {
            let draw = Draw { group: place, ..Draw::root(0) };
            let parent = Drawn { draw, ..parents[place as usize].drawn };
            lists.jobs.push(Job::Satellite(Satellite::new(parent, root, q, 0.0)));
        }
        work_off(&mut lists, NO_SAMPLING, session)?;
        let listed = |drawn: Drawn| Listed {
            drawn,
            parent_period: Some(parents[drawn.draw.group as usize].drawn.component.period),
        };
        Ok(lists.entered.into_iter().flatten().filter(|it| wanted.admits(it)).map(listed).collect())
    })
}
