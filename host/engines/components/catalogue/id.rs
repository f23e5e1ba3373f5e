//! The name of a component, which says where it is in the tree.
//!
//! A cardioid is named by its period and its nucleus, as `3@-1.7549`. A satellite adds its rotation
//! number to the name of its parent, as `1@0:2/5:1/2`.

use super::area::polished;
use crate::hardware::simd::{Task, Vector, paths};
use gpu_kernels::components::nucleus::Component;

/// That of the copy in the upper half plane.
#[derive(Clone, Debug)]
pub(crate) struct Id(String);

/// Gives the name of a cardioid. It is a task only so that it is compiled with fused multiply-adds.
pub(super) struct OfCardioid(pub Component);

impl Task for OfCardioid {
    type Output = Option<Id>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Id> {
        if self.0.period == 1 {
            return Some(Id("1@0".into()));
        }
        // Two searches may differ in the last digits of a double, but not after this.
        let Component { c, a1, period, .. } = polished(&self.0)?;
        // No other nucleus is within |a₁| / 4. Those of the smallest islands are much further apart.
        let units = std::iter::successors(Some(1.0), |unit| Some(unit / 10.0));
        let places = 1 + units.take(14).take_while(|unit| unit * unit > a1.norm().high).count();
        let im = if self.0.c.im == 0.0 {
            String::new()
        } else {
            format!("+{:.places$}i", c.im.high.abs())
        };
        Some(Id(format!("{period}@{:.places$}{im}", c.re.high)))
    }
}

impl Id {
    pub(super) fn of_satellite(&self, a: u32, q: u32) -> Self {
        Self(format!("{}:{a}/{q}", self.0))
    }

    /// The name as text, or that of the mirror image.
    pub fn text(&self, is_mirrored: bool) -> String {
        let mirrored = |part: &str| match part
            .split_once('/')
            .map(|(a, q)| (a.parse::<u32>(), q.parse::<u32>()))
        {
            Some((Ok(a), Ok(q))) => format!("{}/{q}", q - a),
            _ => part.replace('+', "-"),
        };
        if is_mirrored {
            Vec::from_iter(self.0.split(':').map(mirrored)).join(":")
        } else {
            self.0.clone()
        }
    }
}
