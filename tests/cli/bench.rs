//! `bench`

use crate::gpu::Machine;
use crate::support::{Folder, number, run};
use serde_json::{Value, json};
use std::fs;

const SMALL: &str = "bench --case estimate --size 200 --rasters 2";

fn column(report: &Value, key: &str) -> Value {
    report["rows"].as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

#[test]
fn the_benchmark_reports_on_each_gpu() {
    let machine = Machine::new("CUDA_SIM_DEVICES=2 CUDA_SIM_LIE=1@0");
    let bench = "bench --backend cuda --case estimate --size 200 --rasters 2 --format json";
    let report = machine.run(bench).json();
    let gpus = &report["gpus"];
    assert_eq!((&gpus["cuda_version"], &gpus["pipelines"]), (&"12.8".into(), &3.into()));
    for (device, address, is_sound) in
        [(0, "00000000:C1:00.0", true), (1, "00000000:B1:00.0", false)]
    {
        let gpu = &gpus["devices"][device];
        assert_eq!(gpu["pci_address"], address);
        assert_eq!([&gpu["passes_self_test"], &gpu["equals_cpu"]], [is_sound; 2], "{gpu}");
    }
    assert!(report["warnings"][0].as_str().unwrap().contains("B1:00.0 cannot be used"));
    let row = &report["rows"][1];
    assert_eq!(row["devices"], json!([0]));
    let shares = row["kernel_shares"].as_object().unwrap();
    let share = |kernel: &str| shares[kernel].as_f64().unwrap();
    assert!((shares.keys().map(|kernel| share(kernel)).sum::<f64>() - 1.0).abs() < 1e-9);
    assert!(
        ["split", "add", "examine", "confirm", "shift"].map(share).iter().all(|&share| share > 0.0)
    );
    assert!((0.0..1.0).contains(&row["idle_share"].as_f64().unwrap()));
}

#[test]
fn a_benchmark_that_is_stopped_has_tested_its_gpus_first() {
    let machine = Machine::new("");
    let ran = machine.run("bench --size 64 --rasters 1500 --time-limit 6s --format json");
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((ran.code, &report["status"]), (Some(75), &json!("stopped")), "{}", ran.stderr);
    assert_eq!(report["gpus"]["devices"][0]["equals_cpu"], true, "{report}");

    let ran = machine.run("bench --time-limit 1ms --format json");
    let report: Value = serde_json::from_str(&ran.stdout).unwrap();
    let gpu = &report["gpus"]["devices"][0];
    assert_eq!((&gpu["name"], &gpu["equals_cpu"]), (&json!("Simulated GPU 0"), &Value::Null));
}

#[test]
fn scaling_times_each_gpu_alone_and_then_more_together_and_is_plotted() {
    let machine = Machine::new("CUDA_SIM_DEVICES=3 CUDA_SIM_MULTIPROCESSORS=1");
    let report = machine.run(&format!("{SMALL} --scaling --out <b> --format json")).json();
    assert_eq!(column(&report, "devices"), json!([[0], [1], [2], [0, 1], [0, 1, 2]]));
    let rows = report["rows"].as_array().unwrap();
    for row in rows {
        let expected = number(&rows[0], "seconds") / number(row, "seconds");
        assert!((number(row, "speedup") / expected - 1.0).abs() < 1e-9, "{row}");
    }
    assert_eq!(machine.run("report <b> --svg plots").code, Some(0));
    let plot = fs::read_to_string(machine.path("plots/scaling.svg")).unwrap();
    assert!(plot.contains("&#60;b&#62;: estimate 200, on GPUs") && plot.contains("perfect"));
    let page = fs::read_to_string(machine.path("report.html")).unwrap();
    assert!(page.contains("3 GPUs are ") && page.contains("--rasters 2 --scaling"), "{page}");
}

#[test]
fn a_stored_benchmark_is_resumed_and_never_overwritten() {
    let (folder, bench) = (Folder::new(), format!("{SMALL} --scaling --threads 2"));
    let whole = folder.json(&format!("{bench} --out b"));
    assert_eq!(column(&whole, "threads"), json!([1, 2]));
    let mut stopped = whole.clone();
    stopped["status"] = "stopped".into();
    stopped["rows"].as_array_mut().unwrap().pop();
    fs::write(folder.path("b/results.json"), stopped.to_string()).unwrap();
    let resumed = folder.json(&format!("{bench} --out b"));
    assert_eq!(
        (&resumed["rows"][0], &resumed["rows"][1]["threads"]),
        (&whole["rows"][0], &json!(2))
    );
    assert_eq!(folder.run("report b/results.json").code, Some(0));

    folder.run(&format!("{SMALL} --out b")).fails(2, "other settings");
    folder.run(&format!("{SMALL} --scaling --threads 1 --out b")).fails(2, "2 threads");
    folder.run("estimate --size 64 --out b").fails(2, "would be overwritten");
    folder.json("estimate --size 64 --out run");
    folder.run(&format!("{SMALL} --out run")).fails(2, "other results");
    folder.run("report run/results.json").fails(1, "its command is \"estimate\"");
    assert_eq!(folder.json(&format!("{bench} --out b")), resumed);
}

#[test]
fn a_guided_round_has_no_shares_of_stages() {
    let table = run("bench --case refine --map burning-ship").stdout;
    assert!(table.contains("cpu refine") && !table.contains("NaN"), "{table}");
}
