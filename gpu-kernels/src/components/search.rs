//! The visit to one cell: find the nuclei that it can, then prune it or draw its children.
//!
//! An island is counted by the first cell that holds its nucleus and finds it. A cell is pruned only
//! by a bound which shows that it holds no nucleus. Everything else here is a guess, and a bad guess
//! or a failed iteration only makes an island be found later, with a larger weight.

use super::candidate::{Candidate, Candidates, WORTH_FINDING};
use super::cell::{Cell, Outlook};
use super::drawn::Drawn;
use super::features::Features;
use super::interior::Attractor;
use super::island::Find;
use super::jet::{Jet, Pass};
use super::math::{ONE, ZERO, gcd, max, min};
use super::nucleus::{Convergence, Halley, Kind};
use super::outlook::Sighting;
use super::scan::{Orbit, Scan};
use super::sums::{Part, Sum, Sums};
use super::{Foresight, Rules, Sink, shared_outlook};
use crate::Mandelbrot;
use crate::distance::{Trace, exterior};

/// A scan looks for nuclei within this many radii of the centre.
const REACH: f64 = 2.0;
/// A scan pauses for the first time after at most so many steps.
const LONGEST_AT_FIRST: f64 = (1 << 24) as f64;
/// A candidate is passed over if its |z|² is this many times the least earlier one on the orbit.
/// Halley's method would then be drawn toward the nucleus of that earlier, shorter period.
const NEAR_RECORD: f64 = 6.0;
/// A relative error in a₁ and a₂ that is small enough to tell a disc from a cardioid.
const ROUGHLY: f64 = 1e-2;

/// What a visit needs next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    /// Advance [`Search::scan`] until it halts, then call [`Search::after_scan`].
    Scan,
    /// Finish [`Search::pass`], then call [`Search::after_pass`].
    Pass,
    /// Call [`Search::split`], which ends the visit.
    Split,
    Nothing,
}

/// What the present pass is for: a nucleus, or one of the trials for an attracting cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd)]
#[repr(u32)]
enum Stage {
    Nucleus,
    #[default]
    ParentCycle,
    AncestorPeriod,
    CommonPeriod,
    RecordPeriod,
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Search {
    pub cell: Cell,
    pub scan: Scan<f64>,
    candidates: Candidates,
    halley: Halley,
    attractor: Attractor,
    sighting: Sighting,
    stage: Stage,
    /// How often the scan has reached its last step with neither an escape nor a candidate.
    pauses: u32,
}

impl Search {
    #[inline(always)]
    pub fn new(cell: Cell) -> Self {
        let mut search = Self { cell, ..Self::default() };
        search.reset();
        search
    }

    /// Goes back to the start, for a `cell` that has been replaced.
    #[inline(always)]
    pub fn reset(&mut self) {
        let (cell, radius_squared) = (&self.cell, self.cell.radius_squared());
        self.scan = Scan {
            orbit: Orbit { z: cell.centre, dz: ONE, product: 1.0 },
            n: 1.0,
            end: min(2.0 * cell.steps + 32.0, LONGEST_AT_FIRST),
            least: f64::INFINITY,
            record: 0.0,
            earlier_record: 0.0,
            c: cell.centre,
            reach: REACH * REACH * radius_squared,
        };
        self.candidates.clear();
        self.attractor = Attractor::new(cell.cycle, cell.period);
        (self.stage, self.pauses) = (Stage::ParentCycle, 0);
    }

    #[inline(always)]
    pub fn start(&self, sums: &mut impl Sums) -> Need {
        self.cell.enter(sums);
        if self.cell.is_likely_inside { Need::Pass } else { Need::Scan }
    }

    #[inline(always)]
    pub fn pass(&self) -> Pass<f64> {
        match self.stage {
            Stage::Nucleus => self.halley.pass(),
            _ => self.attractor.pass(self.cell.centre),
        }
    }

    #[inline(always)]
    pub fn after_scan(&mut self, rules: &Rules, sink: &mut impl Sink) -> Need {
        if self.scan.is_open() {
            return self.at_candidate(rules);
        }
        let Scan { orbit: Orbit { z, dz, .. }, n, .. } = self.scan;
        let radius_squared = self.cell.radius_squared();
        let sighting = if let Some(first) = self.candidates.as_slice().first() {
            self.cell.steps = min(n, first.period + 4.0);
            Some(Sighting::Candidates)
        } else if z.norm() > 4.0 {
            let (distance, extra) =
                exterior(Mandelbrot, self.cell.centre, Trace { z, dz }, n as u64);
            sink.add(Sum::Iterations, extra as i64);
            self.cell.steps = n;
            if distance * distance > radius_squared { None } else { Some(Sighting::Outside) }
        } else {
            (self.pauses, self.stage) = (self.pauses + 1, Stage::ParentCycle);
            return self.next_trial(rules, sink);
        };
        self.finish(sighting, sink)
    }

    #[inline(always)]
    pub fn after_pass(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> Need {
        if self.stage == Stage::Nucleus {
            return self.approach_nucleus(jet, rules, sink);
        }
        match self.attractor.update(jet) {
            Convergence::Again => Need::Pass,
            Convergence::Failed if self.pauses == 0 => Need::Scan,
            Convergence::Failed => self.next_trial(rules, sink),
            Convergence::Done(distance) => {
                let Attractor { z, period, .. } = self.attractor;
                (self.cell.cycle, self.cell.period) = (z, period);
                self.cell.steps = max(1.2 * self.cell.steps, 2.0 * f64::from(period));
                let depth = distance * distance / self.cell.radius_squared();
                let sighting = if depth > 1.0 { None } else { Some(Sighting::Inside { depth }) };
                self.finish(sighting, sink)
            }
        }
    }

    /// Moves `scan` past the candidate at which it has halted, if that is too small to be worth
    /// finding, and says whether it did. A back end that holds the scan elsewhere may call this to
    /// save the way through [`Self::after_scan`].
    #[inline(always)]
    pub fn passes_small_candidate(&mut self, scan: &mut Scan<f64>) -> bool {
        let is_small = scan.is_open() && !self.is_large(scan.orbit.sharpness());
        if is_small {
            self.candidates.note(scan);
        }
        is_small
    }

    #[inline(always)]
    fn is_large(&self, sharpness: f64) -> bool {
        sharpness < 0.25 / (WORTH_FINDING * WORTH_FINDING * self.cell.radius_squared())
    }

    #[inline(always)]
    fn at_candidate(&mut self, rules: &Rules) -> Need {
        let Scan { orbit, least, .. } = self.scan;
        let Candidate { period, step, sharpness, .. } = self.candidates.note(&mut self.scan);
        if !self.is_large(sharpness) {
            return Need::Scan;
        }
        let (cell, period) = (&self.cell, period as u32);
        let guess = cell.centre - step;
        let slack = rules.parameters.slack(sharpness * cell.radius_squared()) * cell.half;
        let is_promising = orbit.z.norm() < NEAR_RECORD * least && cell.beyond_edge(guess) < slack;
        if is_promising && cell.may_find(period) && !cell.knows_divisor(period, guess) {
            (self.halley, self.stage) = (Halley::new(guess, period), Stage::Nucleus);
            self.candidates.mark_last_as_sought();
            return Need::Pass;
        }
        Need::Scan
    }

    #[inline(always)]
    fn approach_nucleus(&mut self, jet: &Jet<f64>, rules: &Rules, sink: &mut impl Sink) -> Need {
        let Some(approach) = self.halley.update(jet) else { return Need::Scan };
        let (cell, found) = (&mut self.cell, approach.component.snapped_to_axis());
        let beyond = cell.beyond_edge(approach.component.c);
        // Two neighbours must agree on which of them holds the nucleus.
        if approach.is_within(ROUGHLY) && approach.is_nearer_than(beyond) {
            let is_ours = cell.holds(found.c) && found.c.im >= 0.0 && found.period > 1;
            if !is_ours || found.plain_kind() == Some(Kind::Disc) {
                // Remembering it saves descendants the same search. If it is an island of this cell
                // after all, it was placed so badly that they will forget it, and look again.
                cell.remember(&found, approach.is_placed());
                return Need::Scan;
            }
            let size = found.a1.norm();
            let tolerance = rules.tolerance(cell.draw.weight * 10.0 * size, size);
            if approach.is_placed() && approach.is_within(tolerance) {
                cell.remember(&found, true);
                // The island needs a key of its own: the four children have the numbers 0 to 3,
                // and no cell finds a period twice.
                let draw = cell.draw.certain_child(4 + u64::from(found.period));
                let drawn = Drawn::new(found, Kind::Cardioid, Part::Islands, draw);
                Find::new(drawn, cell.level).start(rules, sink);
                return Need::Scan;
            }
        }
        if beyond < cell.half { Need::Pass } else { Need::Scan }
    }

    /// An orbit that is drawn to a cycle comes nearest to 0 at multiples of its period. Tries the
    /// next period that this suggests, or else lets the scan run four times as far.
    #[inline(always)]
    fn next_trial(&mut self, rules: &Rules, sink: &mut impl Sink) -> Need {
        let (record, inherited) = (self.scan.record as u32, self.cell.period);
        let common = gcd(record, self.scan.earlier_record as u32);
        // The critical point is the better start at first, and the orbit's end once it has settled.
        let start = if self.pauses % 2 == 1 { ZERO } else { self.scan.orbit.z };
        let is_untried = self.pauses > 1 || !self.cell.is_likely_inside;
        let is_plausible = is_untried && record.checked_rem(inherited) == Some(0);
        (self.stage, self.attractor) = if self.stage < Stage::AncestorPeriod && is_plausible {
            let start = if self.pauses == 1 { self.cell.cycle } else { start };
            (Stage::AncestorPeriod, Attractor::new(start, inherited))
        } else if self.stage < Stage::CommonPeriod && common != record && common != inherited {
            (Stage::CommonPeriod, Attractor::new(start, common))
        } else if self.stage < Stage::RecordPeriod {
            (Stage::RecordPeriod, Attractor::new(start, record))
        } else if self.scan.end < rules.parameters.longest_scan {
            self.scan.end = min(4.0 * self.scan.end, rules.parameters.longest_scan);
            return Need::Scan;
        } else {
            self.cell.steps = self.scan.n;
            return self.finish(Some(Sighting::Unsettled), sink);
        };
        Need::Pass
    }

    /// Ends the search. `None` says that the cell is shown to hold no nucleus.
    #[inline(always)]
    fn finish(&mut self, sighting: Option<Sighting>, sums: &mut impl Sums) -> Need {
        sums.add(Sum::Iterations, self.scan.n as i64 - 1);
        let Some(sighting) = sighting.filter(|_| self.cell.has_children()) else {
            return Need::Nothing;
        };
        self.sighting = sighting;
        self.cell.is_likely_inside = matches!(sighting, Sighting::Inside { .. });
        Need::Split
    }

    #[inline(always)]
    pub fn features(&self) -> Features {
        Features::new(self.sighting, &self.cell, &self.scan, &self.candidates)
    }

    #[inline(always)]
    pub fn split(&self, rules: &Rules, sink: &mut impl Sink) {
        let Self { sighting, cell, scan, candidates, .. } = self;
        let outlooks = match rules.parameters.foresight {
            Foresight::Shared => [shared_outlook::outlook(*sighting, cell, scan, candidates); 4],
            Foresight::Formula => Outlook::of_children(*sighting, cell, scan, candidates),
            Foresight::Network => {
                let outlooks = rules.tables.islands.outlooks(&self.features(), cell.level);
                Outlook::with_put_off(outlooks, cell, candidates)
            }
        };
        cell.split(outlooks, rules, sink);
    }
}
