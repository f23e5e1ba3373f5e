//! The boxes within which components are listed.

use gpu_kernels::components::math::Point;

/// Each is `[re_min, re_max, im_min, im_max]`, with its edges. None stand for the whole plane.
#[derive(Clone, Debug, Default)]
pub(crate) struct Boxes(pub Vec<[f64; 4]>);

impl Boxes {
    pub fn hold(&self, c: Point) -> bool {
        self.reach(c.re, c.im, 0.0)
    }

    /// Whether c or its mirror image is within `margin` of a box, along each axis.
    pub fn are_near(&self, c: Point, margin: f64) -> bool {
        self.reach(c.re, c.im, margin) || self.reach(c.re, -c.im, margin)
    }

    /// Whether a box holds the square with this half side about c, or its mirror image.
    pub(super) fn cover(&self, c: Point, half: f64) -> bool {
        self.are_near(c, -half)
    }

    fn reach(&self, re: f64, im: f64, margin: f64) -> bool {
        let is_near = |&[left, right, bottom, top]: &[f64; 4]| {
            (left - margin..=right + margin).contains(&re)
                && (bottom - margin..=top + margin).contains(&im)
        };
        self.0.is_empty() || self.0.iter().any(is_near)
    }
}
