//! The embedded PTX. The driver takes seconds to compile a module, so a run loads only its own.

use gpu_kernels::Map;
use gpu_kernels::maps::AnyFormula;
use std::borrow::Cow;

/// The kernels of one engine, which are loaded together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Kernels {
    Pixels(Map),
    Quadtree,
    Components,
}

macro_rules! ptx {
    ($name:literal) => {
        Cow::Borrowed(include_str!(concat!(env!("OUT_DIR"), "/", $name, ".ptx")))
    };
}

impl Kernels {
    pub(super) fn ptx(self) -> Cow<'static, str> {
        match self {
            Self::Quadtree => ptx!("quadtree"),
            Self::Components => ptx!("components"),
            Self::Pixels(map) => match map.into() {
                AnyFormula::Mandelbrot(_) => ptx!("mandelbrot"),
                AnyFormula::Multibrot(formula) => {
                    ptx!("multibrot").replace(" DEGREE;", &format!(" {};", formula.degree)).into()
                }
                AnyFormula::Tricorn(_) => ptx!("tricorn"),
                AnyFormula::BurningShip(_) => ptx!("burning_ship"),
            },
        }
    }
}
