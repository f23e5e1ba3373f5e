//! Engines that only the stored runs of earlier rules need. No new run uses them, and their counts
//! must never change. A test lets only the plan that chooses one of them import it.

pub(crate) mod koebe;
