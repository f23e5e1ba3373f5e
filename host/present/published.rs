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

/// A row of its Table II, for 20 rasters.
#[derive(Clone, Copy)]
pub(super) struct Rasters {
    pub size: u64,
    pub area: f64,
    pub ci95: f64,
    pub pixels_per_second: f64,
}

impl Rasters {
    const fn new(size: u64, area: f64, ci95: f64, pixels_per_second: f64) -> Self {
        Self { size, area, ci95, pixels_per_second }
    }

    pub fn of_size(size: u64) -> Option<Self> {
        RASTERS.into_iter().find(|row| row.size == size)
    }

    pub fn max_iter(self) -> u64 {
        4096 * self.size
    }
}

pub(super) const RASTERS: [Rasters; 8] = [
    Rasters::new(1 << 14, 1.506_590_913, 2.1717e-6, 5_621_685.0),
    Rasters::new(1 << 15, 1.506_591_383, 6.788e-7, 8_457_990.0),
    Rasters::new(1 << 16, 1.506_592_037, 2.514e-7, 9_595_548.0),
    Rasters::new(1 << 17, 1.506_591_911_7, 1.358e-7, 14_329_096.0),
    Rasters::new(1 << 18, 1.506_591_918_4, 4e-8, 23_536_486.0),
    Rasters::new(1 << 19, 1.506_591_883_3, 2.17e-8, 28_333_985.0),
    Rasters::new(1 << 20, 1.506_591_883_1, 7.3e-9, 29_496_938.0),
    Rasters::new(1 << 21, 1.506_591_884_9, 2.8e-9, 29_047_880.0),
];
/// The power of the pixels by which that paper finds the error to fall.
pub(super) const RASTER_EXPONENT: f64 = -0.68;

pub(super) const MULTIBROT_SOURCE: &str = "Cross, 2005";
/// His areas for the degrees from 2 to 16.
const MULTIBROT_AREAS: [f64; 15] = [
    1.5065, 1.7939, 1.9808, 2.1139, 2.2152, 2.2947, 2.3608, 2.4153, 2.4625, 2.5028, 2.5365, 2.5667,
    2.5947, 2.6182, 2.6415,
];

pub(super) fn multibrot_area(degree: u32) -> f64 {
    MULTIBROT_AREAS[degree as usize - 2]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rasters_are_those_of_the_published_table() {
        let lines = Vec::from_iter(include_str!("../../tests/reference/rasters-2016.csv").lines());
        assert_eq!(lines.len(), 1 + RASTERS.len());
        for (line, row) in lines[1..].iter().zip(RASTERS) {
            let cells = Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
            assert_eq!(
                [0, 1, 2, 3, 7].map(|column| cells[column]),
                [row.size as f64, row.max_iter() as f64, row.area, row.ci95, row.pixels_per_second]
            );
        }
    }
}
