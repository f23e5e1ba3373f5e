//! The methods. Each is a function from a typed configuration to a typed result.

#[cfg(feature = "cli")]
pub(crate) mod bench;
pub(crate) mod bound;
pub mod catalogue;
pub mod cell_map;
pub mod certify;
pub mod components;
pub(crate) mod description;
pub mod enclose;
pub mod estimate;
mod parameters;
pub mod point;
pub mod quadtree;
pub mod refine;
pub(crate) mod regions;
mod repeats;
pub(crate) mod rounds;
pub mod sample;
pub mod series;
pub(crate) mod statistics;
pub mod stored;
mod tail;

pub use tail::AtLimit;

/// Gives a macro each method whose runs are stored as units: its variant of `AnyResult`, its module and its result.
macro_rules! with_methods {
    ($then:ident) => {
        $then! {
            Components: components::ComponentSum,
            Estimate: estimate::Estimate,
            Refine: refine::Refinement,
            Sample: sample::Comparison,
            Certify: certify::Report,
            Enclose: enclose::Report,
            Quadtree: quadtree::Report,
            CellMap: cell_map::Report,
        }
    };
}
pub(crate) use with_methods;

macro_rules! descriptions {
    ($($variant:ident: $module:ident::$output:ident,)*) => {
        &[$($module::DESCRIPTION,)* series::DESCRIPTION]
    };
}
pub(crate) const METHODS: &[description::Description] = with_methods!(descriptions);

pub(crate) fn described(name: &str) -> Option<&'static description::Description> {
    METHODS.iter().find(|method| method.name == name)
}
