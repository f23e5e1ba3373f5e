//! `devices`

use crate::cli::Exit;
use crate::cli::output::{self, Format, Present};
use crate::engines::pixels::trial;
use crate::error::Result;
use crate::execute::session::Session;
use crate::hardware::cuda::{Device, Installation, bare_rate};
use crate::present::table::Table;
use crate::present::text::{grouped, scaled};
use serde::Serialize;
use std::time::Duration;

#[derive(Serialize)]
struct Row {
    device: u32,
    name: String,
    pci_address: String,
    capability: String,
    multiprocessors: u32,
    memory_bytes: u64,
    usable: bool,
    /// Of the bare loop.
    iterations_per_second: Option<f64>,
    problem: Option<String>,
}

#[derive(Serialize)]
struct Listing {
    cpu: String,
    cuda_version: Option<String>,
    /// Why there are no rows.
    problem: Option<String>,
    rows: Vec<Row>,
}

fn row(device: Device) -> Row {
    let map = crate::Map::MANDELBROT;
    let rate =
        trial(map)(&device, 1).and_then(|()| bare_rate(&device, map, Duration::from_millis(200)));
    Row {
        device: device.number,
        name: device.name,
        pci_address: device.pci_address,
        capability: format!("{}.{}", device.capability.0, device.capability.1),
        multiprocessors: device.multiprocessors,
        memory_bytes: device.memory as u64,
        usable: rate.is_ok(),
        iterations_per_second: rate.as_ref().ok().copied(),
        problem: rate.err().map(|error| error.to_string()),
    }
}

pub(super) fn run(format: Format) -> Result<Exit> {
    let cpu = Session::default().describe_cpu();
    let listing = match Installation::find(&Default::default()) {
        Ok(Installation { cuda_version, devices, .. }) => Listing {
            cpu,
            cuda_version: Some(cuda_version),
            problem: None,
            rows: devices.into_iter().map(row).collect(),
        },
        Err(error) => {
            Listing { cpu, cuda_version: None, problem: Some(error.to_string()), rows: Vec::new() }
        }
    };
    output::print(format, "devices", &listing).map(|()| Exit::Done)
}

impl Present for Listing {
    fn table(&self) -> String {
        let driver = |version| format!("Driver: CUDA {version}\n\n");
        let driver = self.cuda_version.as_ref().map(driver).unwrap_or_default();
        format!("CPU: {}\n{driver}{}{}", self.cpu, self.main_table(), self.caveats())
    }

    fn main_table(&self) -> Table {
        let cells = |row: &Row| {
            vec![
                row.device.to_string(),
                row.name.clone(),
                row.pci_address.clone(),
                row.capability.clone(),
                row.multiprocessors.to_string(),
                format!("{} MiB", grouped(row.memory_bytes >> 20)),
                if row.usable { "passed" } else { "failed" }.to_owned(),
                row.iterations_per_second.map_or("-".into(), scaled),
            ]
        };
        let headings = [
            "GPU",
            "name",
            "PCI address",
            "capability",
            "multiprocessors",
            "memory",
            "test",
            "iterations/s",
        ];
        Table::new(&headings, self.rows.iter().map(cells)).with_words_in(&[
            "name",
            "PCI address",
            "test",
        ])
    }

    fn caveats(&self) -> String {
        let of_row = |row: &Row| {
            Some(format!("GPU {} cannot be used: {}\n", row.device, row.problem.as_ref()?))
        };
        let of_all = self.problem.iter().map(|problem| format!("No GPU: {problem}\n"));
        of_all.chain(self.rows.iter().filter_map(of_row)).collect()
    }
}
