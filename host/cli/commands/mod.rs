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
use crate::methods::{self, components};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    #[command(about = methods::estimate::DESCRIPTION.summary)]
    Estimate(estimate::Arguments),
    #[command(about = methods::components::DESCRIPTION.summary)]
    Components(rounds::Arguments),
    #[command(about = methods::refine::DESCRIPTION.summary)]
    Refine(rounds::InRegions),
    #[command(about = methods::sample::DESCRIPTION.summary)]
    Sample(sample::Arguments),
    /// Prove of a parameter, or a file of them: the escape step or period, and the distance
    Point(point::Arguments),
    /// List hyperbolic components, with their periods, nuclei and areas
    Catalogue(catalogue::Arguments),
    #[command(about = methods::certify::DESCRIPTION.summary)]
    Certify(certify::Arguments),
    #[command(about = methods::enclose::DESCRIPTION.summary)]
    Enclose(enclose::Arguments),
    #[command(about = methods::quadtree::DESCRIPTION.summary)]
    Quadtree(quadtree::Arguments),
    #[command(about = methods::cell_map::DESCRIPTION.summary)]
    CellMap(cell_map::Arguments),
    #[command(about = methods::series::DESCRIPTION.summary)]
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
