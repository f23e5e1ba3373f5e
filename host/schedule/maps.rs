//! How a [`Map`] is checked, and how results and stored runs name it.

use crate::error::{Result, Setting, check_range};
pub use gpu_kernels::Map;
use gpu_kernels::maps::DEGREES;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

pub(crate) fn check_map(map: Map) -> Result<()> {
    check_range(Setting("degree"), Name::of(map).degree, DEGREES)
}

/// A map less its degree. Runs store these names.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Family {
    /// z^D + c
    #[default]
    #[cfg_attr(feature = "cli", value(alias = "mandelbrot"))]
    Multibrot,
    /// conj(z)² + c; also called mandelbar
    #[cfg_attr(feature = "cli", value(alias = "mandelbar"))]
    Tricorn,
    /// (|Re z| + i |Im z|)² + c
    #[cfg_attr(feature = "cli", value(alias = "burning_ship", alias = "burningship"))]
    BurningShip,
}

/// A map as its two keys.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Name {
    pub map: Family,
    pub degree: u32,
}

impl Default for Name {
    fn default() -> Self {
        Self::of(Map::MANDELBROT)
    }
}

impl Name {
    pub fn of(map: Map) -> Self {
        let (map, degree) = match map {
            Map::Multibrot { degree } => (Family::Multibrot, degree),
            Map::Tricorn => (Family::Tricorn, 2),
            Map::BurningShip => (Family::BurningShip, 2),
            _ => unreachable!("every map has a family"),
        };
        Self { map, degree }
    }

    /// `None` if the family has no map of that degree.
    pub fn map(self) -> Option<Map> {
        match (self.map, self.degree) {
            (Family::Multibrot, degree) => Some(Map::Multibrot { degree }),
            (Family::Tricorn, 2) => Some(Map::Tricorn),
            (Family::BurningShip, 2) => Some(Map::BurningShip),
            _ => None,
        }
    }
}

/// Writes both keys, for a flattened field of a result.
pub(crate) fn named<S: Serializer>(map: &Map, to: S) -> std::result::Result<S::Ok, S::Error> {
    Name::of(*map).serialize(to)
}

/// For a flattened field of stored settings. A key with its default value is left out, so the settings of
/// z² + c, and their checksum, are those that they always were.
pub(crate) mod stored {
    use super::*;
    use crate::schedule::settings::fields;
    use serde::de::Error;
    use serde_json::Value;

    pub fn keys(map: Map) -> impl Iterator<Item = (String, Value)> {
        let default = fields(&Name::default());
        fields(&Name::of(map)).into_iter().filter(move |(key, value)| default[key] != *value)
    }

    pub fn serialize<S: Serializer>(map: &Map, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_map(keys(*map))
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> std::result::Result<Map, D::Error> {
        Name::deserialize(from)?.map().ok_or_else(|| D::Error::custom("the map has no such degree"))
    }
}
