//! Arithmetic that accounts for its rounding, or has more digits than a double. It knows no method.
//!
//! There are two families of ball. [`ball::Ball`] lies in vector lanes, for proofs about
//! millions of parameters. A [`scalar_ball::ScalarBall`] holds one number in a precision that can be
//! raised, for a proof about one parameter that must not fail for want of digits.

pub(crate) mod ball;
pub(crate) mod double_double;
#[cfg(test)]
pub(crate) mod fixed;
pub(crate) mod koebe;
pub(crate) mod magnitude;
pub(crate) mod rounding;
pub(crate) mod scalar_ball;
pub(crate) mod words;
