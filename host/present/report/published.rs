//! Other people's results. They are drawn for comparison, and enter no computation.

/// Source, area, and the error that the source states. The most precise comes first.
pub(super) const ESTIMATES: [(&str, f64, f64); 4] = [
    ("girving/mandelbrot, 2026", 1.506_591_883_653, 4.7e-11),
    ("Förstemann, 2016", 1.506_591_884_9, 2.8e-9),
    ("Lo, 2025", 1.506_591_890_2, 5.4e-9),
    ("Munafo, 2012", 1.506_591_856, 2.56e-8),
];

/// Source, what it states, and whether its rounding is controlled.
pub(super) const BOUNDS: [(&str, &str, bool); 4] = [
    ("Förstemann, 2017", "1.50640 ≤ area ≤ 1.53121", false),
    ("Hill", "1.506303622 ≤ area", false),
    ("Meidlinger", "1.4932 ≤ area", true),
    ("Heiland-Allen", "1.4164924 ≤ area ≤ 1.8478164", true),
];

pub(super) const PAPER: &str = "Förstemann, 2016";
/// Table II of Förstemann (2016): the size, the half-width for 20 rasters, and the pixels a second.
pub(super) const RASTERS: [(u64, f64, f64); 8] = [
    (1 << 14, 2.1717e-6, 5_621_685.0),
    (1 << 15, 6.788e-7, 8_457_990.0),
    (1 << 16, 2.514e-7, 9_595_548.0),
    (1 << 17, 1.358e-7, 14_329_096.0),
    (1 << 18, 4e-8, 23_536_486.0),
    (1 << 19, 2.17e-8, 28_333_985.0),
    (1 << 20, 7.3e-9, 29_496_938.0),
    (1 << 21, 2.8e-9, 29_047_880.0),
];
/// The power of the pixels by which that paper finds the error to fall.
pub(super) const RASTER_EXPONENT: f64 = -0.68;

pub(super) const MULTIBROT_SOURCE: &str = "Cross, 2005";
/// His areas for the degrees from 3 to 16.
pub(super) const MULTIBROT_AREAS: [f64; 14] = [
    1.7939, 1.9808, 2.1139, 2.2152, 2.2947, 2.3608, 2.4153, 2.4625, 2.5028, 2.5365, 2.5667, 2.5947,
    2.6182, 2.6415,
];
