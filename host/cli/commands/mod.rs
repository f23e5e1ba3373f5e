//! One file for each command: its options, and its result as a table.

mod bench;
mod catalogue;
mod cell_map;
mod certify;
mod completions;
mod devices;
mod enclose;
mod estimate;
mod point;
mod quadtree;
mod render;
mod report;
mod rounds;
mod sample;
mod series;
mod stored;

use super::Exit;
use super::output::Format;
use crate::error::Result;
use crate::methods::components;

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Estimate the area by counting the pixels of random rasters
    Estimate(estimate::Arguments),
    /// Measure the area to a requested error by summing its components: the fastest way
    Components(rounds::Arguments),
    /// Measure the area to a requested error by counting points
    Refine(rounds::InRegions),
    /// Compare sampling designs, precisions and iteration limits
    Sample(sample::Arguments),
    /// Prove of a parameter, or a file of them: the escape step or period, and the distance
    Point(point::Arguments),
    /// List hyperbolic components, with their periods, nuclei and areas
    Catalogue(catalogue::Arguments),
    /// Prove a lower and an upper bound, with rounding accounted for
    Certify(certify::Arguments),
    /// Bound the area tightly by random points, but for a stated risk
    Enclose(enclose::Arguments),
    /// Bound the area with a quad tree and distance bounds
    Quadtree(quadtree::Arguments),
    /// Prove a lower bound by cell mapping, for the Multibrot sets too
    CellMap(cell_map::Arguments),
    /// Bound the area from above with the Laurent series of the exterior map
    Series(series::Arguments),
    /// Join the shards of a run, and print its result
    Merge(stored::Merge),
    /// Show how far a stored run has come
    Status(stored::Status),
    /// Compute some of a stored run again, and compare
    Verify(stored::Verify),
    /// List the GPUs, and test each of them
    Devices,
    /// Draw a region of the set as a PNG
    Render(render::Arguments),
    /// Write one HTML page of tables and plots from stored runs
    Report(report::Arguments),
    /// Measure the pixel rate against the arithmetic limit
    Bench(bench::Arguments),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
    /// Print the manual page, in roff
    Manual,
}

impl Command {
    pub fn run(self, format: Format) -> Result<Exit> {
        match self {
            Self::Estimate(arguments) => arguments.run(format),
            Self::Certify(arguments) => arguments.run(format),
            Self::Enclose(arguments) => arguments.run(format),
            Self::Quadtree(arguments) => arguments.run(format),
            Self::CellMap(arguments) => arguments.run(format),
            Self::Series(arguments) => arguments.run(format),
            Self::Catalogue(arguments) => arguments.run(format),
            Self::Components(arguments) => {
                arguments.run::<components::Round>(Default::default(), format)
            }
            Self::Refine(arguments) => arguments.run(format),
            Self::Sample(arguments) => arguments.run(format),
            Self::Point(arguments) => arguments.run(format),
            Self::Merge(arguments) => arguments.run(format),
            Self::Status(arguments) => arguments.run(format),
            Self::Verify(arguments) => arguments.run(format),
            Self::Devices => devices::run(format),
            Self::Render(arguments) => arguments.run(format),
            Self::Report(arguments) => arguments.run(format),
            Self::Bench(arguments) => arguments.run(format),
            Self::Manual => completions::manual(),
            Self::Completions(arguments) => arguments.run(),
        }
    }
}
