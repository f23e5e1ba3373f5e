//! The parameter plane of z^d + c, cut into tiles.

/// A parameter tile: [x, x + 1] × [y, y + 1] in tile sides from the origin.
pub(crate) type ParameterTile = (i64, i64);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    /// The square [−2, 2]² has 2^level tiles a side.
    pub level: u32,
    pub degree: u32,
}

impl Plane {
    #[inline(always)]
    pub(super) fn tile_side(self) -> f64 {
        gpu_kernels::power_of_two(2 - self.level as i32)
    }

    #[inline(always)]
    pub(super) fn centre(self, (x, y): ParameterTile) -> (f64, f64) {
        ((x as f64 + 0.5) * self.tile_side(), (y as f64 + 0.5) * self.tile_side())
    }
}
