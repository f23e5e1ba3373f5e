//! A square of the quad tree that looks for islands, and what it hands down to its children.

use super::draw::Draw;
use super::math::{Point, max, min};
use super::nucleus::{Component, Kind};
use super::sums::{Mass, Part, Sum, Sums};
use super::{DEEPEST_LEVEL, Rules, Sink};
use crate::Complex;

/// How many nuclei a cell can remember. One that knows this many leaves the rest to its descendants.
const MOST_KNOWN: usize = 4;

/// A nucleus that an ancestor, or the cell itself, has found.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(super) struct Known {
    pub c: Point,
    /// Zero marks an empty place.
    period: u32,
    /// The square of the radius of a disc about c that lies in the component, or zero. A disc has
    /// it negated, since a field for that would make every cell a sixth larger.
    core: f32,
}

impl Known {
    #[inline(always)]
    pub fn is_disc(&self) -> bool {
        self.core.is_sign_negative()
    }
}

/// The area that a child is expected to yield, in units of the square of its parent's radius r.
#[derive(Clone, Copy, Debug)]
pub struct Outlook {
    /// The forecast of its islands' area.
    pub density: f64,
    /// The root mean square of the correction that a visit to the child will make to that forecast.
    pub rms: f64,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Cell {
    pub centre: Point,
    /// Half the side.
    pub half: f64,
    pub draw: Draw,
    /// The [`Outlook::density`] that the parent forecast for it.
    pub(super) density: f64,
    /// About how many steps the orbits of its neighbourhood take.
    pub steps: f64,
    /// A point of the attracting cycle of the nearest ancestor that had one.
    pub(super) cycle: Point,
    /// The period of that cycle, or zero.
    pub(super) period: u32,
    pub level: u32,
    /// Whether that ancestor is the parent, so that its cycle is worth trying before any scan.
    pub(super) is_likely_inside: bool,
    known: [Known; MOST_KNOWN],
}

impl Cell {
    /// The root of a tree. If its corners are short binary fractions, all centres are exact.
    #[inline(always)]
    pub fn root(centre: Point, half: f64, key: u64) -> Self {
        Self { centre, half, draw: Draw::root(key), steps: 4.0, ..Self::default() }
    }

    /// [−2, 2] × [0, 4], which holds the upper half of the set.
    #[inline(always)]
    pub fn upper_half(key: u64) -> Self {
        Self::root(Complex::new(0.0, 2.0), 2.0, key)
    }

    /// The square of the half diagonal.
    #[inline(always)]
    pub fn radius_squared(&self) -> f64 {
        2.0 * self.half * self.half
    }

    /// Whether c belongs to this cell. The lower and left edges do, and the other two do not.
    #[inline(always)]
    pub fn holds(&self, c: Point) -> bool {
        let (Point { re, im }, half) = (self.centre, self.half);
        re - half <= c.re && c.re < re + half && im - half <= c.im && c.im < im + half
    }

    /// How far c lies outside the cell's edge, or less than zero inside it.
    #[inline(always)]
    pub(super) fn beyond_edge(&self, c: Point) -> f64 {
        let offset = c - self.centre;
        max(offset.re.abs(), offset.im.abs()) - self.half
    }

    /// Whether the cell may look for a nucleus of this period. It never looks for a period that it
    /// knows, so nothing is found twice. A second nucleus of that period is found by a descendant
    /// that is too far from the first to remember it.
    #[inline(always)]
    pub(super) fn may_find(&self, period: u32) -> bool {
        let (mut has_room, mut is_new) = (false, true);
        for known in &self.known {
            has_room |= known.period == 0;
            is_new &= known.period != period;
        }
        has_room && is_new
    }

    #[inline(always)]
    pub(super) fn known(&self, period: u32) -> Option<Known> {
        let mut found = None;
        for known in self.known {
            found = if known.period == period { Some(known) } else { found };
        }
        found
    }

    #[inline(always)]
    pub(super) fn nuclei_known(&self) -> u32 {
        self.known.iter().map(|known| u32::from(known.period != 0)).sum()
    }

    /// The least squared distance of a known nucleus from this place beside the centre, in units of its core.
    #[inline(always)]
    pub(super) fn nearness_to_cores(&self, offset: Point) -> f64 {
        let mut least = f64::INFINITY;
        for known in &self.known {
            if known.period != 0 {
                let apart = (known.c - self.centre - offset).norm();
                least = min(apart / f64::from(known.core.abs()), least);
            }
        }
        least
    }

    /// Whether a known nucleus near c has a period that divides this one. Then that is all that a
    /// search from c would find.
    #[inline(always)]
    pub(super) fn knows_divisor(&self, period: u32, c: Point) -> bool {
        let mut is_known = false;
        for known in &self.known {
            is_known |= (known.c - c).norm() < 0.1 * self.radius_squared()
                && period.checked_rem(known.period) == Some(0);
        }
        is_known
    }

    /// Notes a nucleus, so that no descendant counts it again. [`Self::may_find`] tells if there is room.
    ///
    /// A nucleus is known only to within some error, so a descendant smaller than that might forget
    /// it and find it again. One that `is_placed` cannot be: by Koebe's theorem the component holds
    /// the disc of radius |a₁| / 4 about it, and the cells in that core are pruned long before.
    #[inline(always)]
    pub(super) fn remember(&mut self, found: &Component, is_placed: bool) {
        let core = if is_placed { found.a1.norm() / 25.0 } else { 0.0 };
        let core = if found.plain_kind() == Some(Kind::Disc) { -core } else { core };
        let mut entry = Known { c: found.c, period: found.period, core: core as f32 };
        for known in &mut self.known {
            if known.period == 0 {
                *known = entry;
                entry.period = 0;
            }
        }
    }

    #[inline(always)]
    fn is_in_a_core(&self) -> bool {
        let mut is_inside = false;
        for known in &self.known {
            let farthest = 2.0 * ((known.c - self.centre).norm() + self.radius_squared());
            is_inside |= known.period != 0 && farthest < f64::from(known.core.abs());
        }
        is_inside
    }

    /// Subtracts the forecast that the parent added for this cell, which the visit is about to replace.
    #[inline(always)]
    pub(super) fn enter(&self, sums: &mut impl Sums) {
        sums.add(Sum::Cells, 1);
        let forecast = Mass::at(self.centre, 4.0 * self.density * self.radius_squared());
        sums.add_term(Part::Islands, &self.draw, -forecast);
    }

    /// Whether its children may hold a nucleus that is within reach.
    #[inline(always)]
    pub(super) fn has_children(&self) -> bool {
        self.level < DEEPEST_LEVEL && !self.is_in_a_core()
    }

    /// Adds the forecasts for all four children, and draws those that are to correct theirs.
    #[inline(always)]
    pub(super) fn split(&self, outlooks: [Outlook; 4], rules: &Rules, sink: &mut impl Sink) {
        let radius_squared = self.radius_squared();
        let forecast =
            |k: usize| Mass::at(self.centre + self.offset(k), outlooks[k].density * radius_squared);
        let forecasts = (forecast(0) + forecast(1)) + (forecast(2) + forecast(3));
        sink.add_term(Part::Islands, &self.draw, forecasts);
        for (k, Outlook { density, rms }) in outlooks.into_iter().enumerate() {
            let importance = rules.importance(rms * radius_squared, self.steps);
            if let Some(draw) = self.draw.child(k as u64, importance) {
                sink.cell(self.quarter(k, draw, density));
            }
        }
    }

    /// From the centre to that of child k.
    #[inline(always)]
    pub(super) fn offset(&self, k: usize) -> Point {
        let half = 0.5 * self.half;
        Complex::new(if k & 1 == 0 { -half } else { half }, if k & 2 == 0 { -half } else { half })
    }

    #[inline(always)]
    fn quarter(&self, k: usize, draw: Draw, density: f64) -> Self {
        let (centre, half, level) = (self.centre + self.offset(k), 0.5 * self.half, self.level + 1);
        let mut child = Self { centre, half, draw, density, level, ..*self };
        // A nucleus just outside is remembered too, since the scans keep coming upon it.
        for place in 0..MOST_KNOWN {
            if child.beyond_edge(child.known[place].c) >= half {
                child.known[place].period = 0;
            }
        }
        child
    }
}
