//! Bounds on the area that hold with all rounding accounted for. docs/certify.md is the proof.

pub(crate) mod lower;
pub(crate) mod square;
pub(crate) mod upper;

use crate::error::Error;

/// The error when the proof about the square beside the root fails, which it never should.
pub(crate) fn faulty_arithmetic() -> Error {
    Error::Check(
        "the plane right of Re c = 0.5 could not be proven empty; this machine's arithmetic is at \
         fault"
            .into(),
    )
}
