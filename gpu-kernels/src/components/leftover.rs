//! A measurement that doubles cannot make. A back end leaves it to the host, which has pairs of them.

use super::drawn::Drawn;
use super::math::{Point, ZERO};
use super::nucleus::{Component, Kind};
use super::sums::Part;
use super::{Sink, draw::Draw};

/// Pairs of doubles take about a hundred times as long, and a GPU waits for them. So they get this much less
/// of a chance. Their corrections are so small that this adds little variance, which the interval includes.
const THINNING: f64 = 16.0;

/// It is made of plain numbers, so that no bits from a faulty GPU are invalid.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Leftover {
    /// The component to outline, or the parent of the satellite to find.
    pub component: Component,
    pub draw: Draw,
    pub copies: f64,
    /// The multiplier near which the satellite's nucleus lies, and its forecast.
    pub target: Point,
    pub forecast: f64,
    /// The satellite's denominator, or 0 for an outline.
    pub q: u64,
    is_disc: u32,
    is_of_island: u32,
}

impl Leftover {
    #[inline(always)]
    pub fn outline(Drawn { component, draw, copies, kind, part }: Drawn) -> Self {
        let (is_disc, is_of_island) = ((kind == Kind::Disc).into(), (part == Part::Islands).into());
        Self { component, draw, copies, target: ZERO, forecast: 0.0, q: 0, is_disc, is_of_island }
    }

    #[inline(always)]
    pub fn satellite(parent: Drawn, target: Point, q: u32, forecast: f64) -> Self {
        Self { target, forecast, q: q.into(), ..Self::outline(parent) }
    }

    pub fn drawn(&self) -> Drawn {
        let kind = if self.is_disc == 0 { Kind::Cardioid } else { Kind::Disc };
        let part = if self.is_of_island == 0 { Part::MainMolecule } else { Part::Islands };
        Drawn { component: self.component, draw: self.draw, copies: self.copies, kind, part }
    }

    /// Hands it over if it survives one more roulette.
    #[inline(always)]
    pub(super) fn offer(self, sink: &mut impl Sink) {
        if let Some(draw) = self.draw.child(0, f64::from(self.draw.importance) / THINNING) {
            sink.leftover(Self { draw, ..self });
        }
    }
}
