//! A component that has been drawn into the sample.

use super::draw::Draw;
use super::math::ONE;
use super::nucleus::{Component, Kind};
use super::sums::Part;
use core::f64::consts::PI;

#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Drawn {
    pub component: Component,
    pub draw: Draw,
    /// 1 on the real axis. Elsewhere 2, for the mirror image.
    pub copies: f64,
    pub kind: Kind,
    pub part: Part,
}

impl Drawn {
    #[inline(always)]
    pub fn new(component: Component, kind: Kind, part: Part, draw: Draw) -> Self {
        Self { component, draw, copies: if component.c.im == 0.0 { 1.0 } else { 2.0 }, kind, part }
    }

    #[inline(always)]
    pub fn main_cardioid(key: u64) -> Self {
        Self::new(Component::MAIN_CARDIOID, Kind::Cardioid, Part::MainMolecule, Draw::root(key))
    }

    /// The area from the first terms of π Σ n |aₙ|².
    #[inline(always)]
    pub fn rough_area(&self) -> f64 {
        self.component.two_term_area() + self.third_term()
    }

    /// For a cardioid, c′(1) = 0 nearly fixes a third coefficient: 3a₃ ≈ −a₁ − 2a₂.
    #[inline(always)]
    pub(super) fn third_term(&self) -> f64 {
        let third = PI / 3.0 * self.component.rough_slope(ONE).norm();
        if self.kind == Kind::Cardioid { third } else { 0.0 }
    }
}
