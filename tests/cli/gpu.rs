//! The real binary, through `cust` and the shipped PTX, on the stand-in driver.

use crate::support::Ran;
use serde_json::Value;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use tempfile::TempDir;

const SMALL: &str = "estimate --size 300 --rasters 3 --seed 7";
const TINY: &str = "estimate --size 32 --rasters 2 --seed 7";

/// A machine whose driver is `cuda-sim`.
pub struct Machine {
    folder: TempDir,
    settings: String,
}

impl Machine {
    /// `settings` are words such as `CUDA_SIM_DEVICES=3`.
    pub fn new(settings: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let library = std::env::current_exe().unwrap().with_file_name("libcuda.so");
        assert!(library.exists(), "Cargo builds {} as a dev-dependency", library.display());
        std::os::unix::fs::symlink(library, folder.path().join("libcuda.so.1")).unwrap();
        Self { folder, settings: settings.into() }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn command(&self) -> Command {
        self.program(env!("CARGO_BIN_EXE_mandelarea"))
    }

    pub fn program(&self, path: &str) -> Command {
        let mut command = Command::new(path);
        command.env_clear().env("LD_LIBRARY_PATH", self.folder.path());
        command.env("CUDA_SIM_STATISTICS", self.folder.path().join("statistics"));
        command.envs(self.settings.split_whitespace().filter_map(|word| word.split_once('=')));
        command.current_dir(self.folder.path());
        command
    }

    pub fn run(&self, arguments: &str) -> Ran {
        Ran::of(self.command().args(arguments.split_whitespace()))
    }

    /// The rows of a run that must succeed, less their timings, and its standard error.
    pub fn rows(&self, arguments: &str) -> (Value, String) {
        let ran = self.run(&format!("{arguments} --format json"));
        (ran.counts().into(), ran.stderr)
    }

    /// Requires every figure, `iterations` too, to be the CPU's. Returns standard error.
    pub fn matches_cpu(&self, arguments: &str, gpu_options: &str) -> String {
        let (expected, _) = self.rows(&format!("{arguments} --backend cpu"));
        let (rows, stderr) = self.rows(&format!("{arguments} --backend cuda {gpu_options}"));
        assert_eq!(rows, expected, "{arguments} with {}", self.settings);
        stderr
    }

    /// As `matches_cpu`, with no help from the recovery of a failed GPU.
    pub fn agrees(&self, arguments: &str, gpu_options: &str) {
        let stderr = self.matches_cpu(arguments, gpu_options);
        assert!(stderr.contains("using GPU") && !stderr.contains("warning: GPU"), "{stderr}");
    }

    /// The stand-in's record of each launch so far.
    pub fn launches(&self) -> Vec<Launch> {
        let text = std::fs::read_to_string(self.folder.path().join("statistics")).unwrap();
        let pair =
            |word: &str| word.split_once('=').map(|(name, value)| (name.into(), value.into()));
        text.lines().map(|line| Launch(line.split(' ').filter_map(pair).collect())).collect()
    }

    /// Those that are not part of a GPU's tests, whose number depends on this machine's speed.
    /// Only the streams of the tests run the bare loop.
    pub fn work(&self) -> Vec<Launch> {
        let mut launches = self.launches();
        let bare = launches.iter().filter(|launch| launch.0["kernel"] == "bare");
        let tests: HashSet<String> = bare.map(|launch| launch.0["stream"].clone()).collect();
        launches.retain(|launch| !tests.contains(&launch.0["stream"]));
        launches
    }

    fn has_worked(&self, device: u32) -> bool {
        self.work().iter().any(|launch| launch.0["device"] == device.to_string())
    }
}

#[derive(Debug)]
pub struct Launch(pub HashMap<String, String>);

impl Launch {
    pub fn number(&self, name: &str) -> f64 {
        self.0[name].parse().unwrap()
    }

    /// On the stand-in's own clock, which does not depend on this machine's speed.
    pub fn seconds(&self) -> f64 {
        (self.number("end") - self.number("start")) / self.number("hertz")
    }
}

/// The share of lanes at work, over all the fused multiply-adds of some launches.
pub fn lanes_at_work(launches: &[Launch]) -> f64 {
    let sum = |name| launches.iter().map(|launch| launch.number(name)).sum::<f64>();
    sum("fma_lanes") / (32.0 * sum("fma_issues"))
}

#[test]
fn one_three_and_four_gpus_give_the_counts_of_the_cpu() {
    for count in [1, 3, 4] {
        let machine = Machine::new(&format!("CUDA_SIM_DEVICES={count} CUDA_SIM_MULTIPROCESSORS=1"));
        machine.agrees("estimate --size 250 --rasters 8 --seed 7", "");
        let working = (0..count).filter(|&device| machine.has_worked(device)).count();
        assert!(working >= 2.min(count as usize), "{working} of {count} GPUs did work");
    }
}

#[test]
fn odd_sizes_small_limits_and_no_skipping_give_the_counts_of_the_cpu() {
    let machine = Machine::new("");
    for options in [
        "--size 16 --size 75 --max-iter 1",
        "--size 101 --max-iter 37",
        "--size 130 --max-iter 1024",
        "--size 150 --max-iter 777 --no-skip",
    ] {
        machine.agrees(&format!("estimate --rasters 2 --seed 3 {options}"), "--pipelines 2");
    }
}

#[test]
fn sampling_designs_and_single_precision_give_the_counts_of_the_cpu() {
    let machine = Machine::new("");
    let sample = "sample --points 4096 --repeats 2 --max-iter 3000 --seed 2";
    machine.agrees(&format!("{sample} --method grid --method random --method latin --method orthogonal --method sobol"), "");
    machine.agrees(&format!("{sample} --method random --precision f32"), "");
}

#[test]
#[ignore = "the host waits half a minute"]
fn a_gpu_with_a_stuck_kernel_is_dropped_and_the_run_ends() {
    // In the stand-in, as in NVIDIA's driver, freeing memory then waits for ever.
    let finishes = |settings, is_last| {
        let stderr = Machine::new(settings).matches_cpu(SMALL, "");
        assert!(stderr.contains("00000000:C1:00.0 is dropped"), "{stderr}");
        assert!(stderr.contains("has not answered"), "{stderr}");
        assert_eq!(stderr.contains("no GPU is left"), is_last, "{stderr}");
    };
    std::thread::scope(|scope| {
        scope.spawn(|| finishes("CUDA_SIM_HANG=0@+5", true));
        scope.spawn(|| finishes("CUDA_SIM_STICK=0@+5", true));
        finishes("CUDA_SIM_DEVICES=2 CUDA_SIM_STICK=0@+5", false);
    });
}

#[test]
#[ignore = "the pilot alone takes the stand-in half a minute"]
fn refine_gives_the_result_of_the_cpu() {
    Machine::new("").agrees("refine --error 1e-4 --seed 1 --region -0.2,-0.19,0.6,0.7", "");
    Machine::new("").agrees("refine --error 1e-3 --seed 2", "");
}

#[test]
fn a_full_pipeline_keeps_its_lanes_busy_and_its_launches_queued() {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    machine.agrees("estimate --size 3000 --rasters 1 --seed 1 --max-iter 20000", "--pipelines 1");
    let launches = machine.work();
    assert!(lanes_at_work(&launches) >= 0.85, "{}", lanes_at_work(&launches));
    let is_queued = |pair: &&[Launch]| pair[1].number("queued") < pair[0].number("end");
    assert!(launches.windows(2).filter(is_queued).count() > launches.len() * 3 / 4);
}

/// What `scripts/model-gpus` makes of a run on one GPU.
fn modelled(profile: &str, run: &str) -> Value {
    let mut script = Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/model-gpus"));
    script.args(["--binary", env!("CARGO_BIN_EXE_mandelarea"), "--profile", profile, "--json"]);
    Ran::of(script.args(format!("--gpus 1 -- {run} --seed 1 --threads 1").split(' '))).json()
}

#[test]
#[ignore = "it needs Python, and takes the stand-in some seconds"]
fn without_tiles_a_modelled_h100_is_not_held_up_by_its_atomics() {
    let model = modelled("h100", "estimate --map tricorn --size 4096 --rasters 2 --max-iter 2^14");
    // The host's time is real, and on a busy machine leaves the GPU idle for longer.
    let share = model["share"].as_f64().unwrap() / (1.0 - model["idle_for_host"].as_f64().unwrap());
    assert!(share > 0.35, "{model}");
}

#[test]
fn the_bare_loop_fills_the_double_precision_units() {
    for (profile, units) in [("h100", 64.0), ("rtx4090", 2.0)] {
        let machine =
            Machine::new(&format!("CUDA_SIM_PROFILE={profile} CUDA_SIM_MULTIPROCESSORS=1"));
        machine.rows("bench --backend cuda --case bare-loop --size 16");
        let share = |launch: &Launch| {
            let steps = launch.number("fma_lanes") / 3.0;
            4.0 * steps / units / (launch.number("end") - launch.number("start"))
        };
        let bare = machine.launches().into_iter().filter(|launch| launch.0["kernel"] == "bare");
        let best = bare.map(|launch| share(&launch)).fold(0.0, f64::max);
        assert!((0.93..=1.0).contains(&best), "{profile}: {best}");
    }
}

#[test]
#[ignore = "it needs Python, and takes the stand-in some seconds"]
fn a_modelled_rtx_4090_works_at_three_quarters_of_its_bare_loop() {
    let model = modelled("rtx4090", "estimate --size 4096 --rasters 1 --max-iter 2^14");
    // A step takes at least three of the bare loop's four operations.
    assert!((0.75..4.0 / 3.0).contains(&model["share"].as_f64().unwrap()), "{model}");
    // No run is shorter than its longest orbit.
    for row in model["projected"].as_array().unwrap() {
        assert!(row["share"].as_f64().unwrap() < row["ceiling"].as_f64().unwrap(), "{row}");
    }
}

#[test]
fn deep_orbits_give_the_counts_of_the_cpu_in_short_launches() {
    // Points this near the cardioid's cusp creep for millions of steps, and return almost at once.
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    // There are more of them than one CPU thread takes over.
    let region = "--region 0.25000000000001,0.25000000000002,0,1e-25";
    let sample =
        format!("sample --method random --points 56 --repeats 2 --max-iter 2^21 --seed 1 {region}");
    machine.agrees(&sample, "--pipelines 1 --threads 1");
    let longest = machine.launches().iter().map(Launch::seconds).fold(0.0, f64::max);
    assert!((0.01..0.02).contains(&longest), "{longest}");
}

#[test]
fn the_start_of_a_gpu_does_not_count_as_work() {
    let (machine, start) = (Machine::new("CUDA_SIM_START_MILLISECONDS=1000"), Instant::now());
    let report = machine.run(&format!("{TINY} --backend cuda --format json")).json();
    let uncounted = start.elapsed().as_secs_f64() - report["rows"][0]["seconds"].as_f64().unwrap();
    assert!(uncounted >= 1.0, "{uncounted}");
}

#[test]
fn a_gpu_that_dies_or_lies_is_dropped_and_the_counts_stay_exact() {
    for (fault, reason) in [("DIE", "launch failure"), ("LIE", "differ from the CPU's")] {
        let machine = Machine::new(&format!(
            "CUDA_SIM_DEVICES=2 CUDA_SIM_MULTIPROCESSORS=1 CUDA_SIM_{fault}=0@+5"
        ));
        let stderr = machine.matches_cpu("estimate --size 250 --rasters 10 --seed 7", "");
        assert!(
            stderr.contains("GPU 0 (Simulated GPU 0) at PCI address 00000000:C1:00.0 is dropped")
                && stderr.contains(reason),
            "{stderr}"
        );
        assert!(!stderr.contains("no GPU is left"), "{stderr}");
    }
}

#[test]
fn the_cpu_takes_over_when_the_last_gpu_fails() {
    for fault in ["DIE", "LIE"] {
        let machine = Machine::new(&format!("CUDA_SIM_{fault}=0@+12"));
        let stderr = machine.matches_cpu(SMALL, "--pipelines 1");
        assert!(stderr.contains("no GPU is left; going on with the CPU"), "{stderr}");
    }
    // Each of these rasters is one block, so whichever the audit draws is wrong. On a slow machine
    // the first audit comes before any is finished, and then the known-answer test fails instead.
    let machine = Machine::new("CUDA_SIM_LIE=0@+0");
    let stderr = machine.matches_cpu("estimate --size 64 --rasters 4 --seed 7", "");
    assert!(stderr.contains("differ from the CPU's in "), "{stderr}");
}

#[test]
fn a_gpu_that_is_wrong_from_the_start_gets_no_work() {
    let machine = Machine::new("CUDA_SIM_DEVICES=2 CUDA_SIM_LIE=1@0");
    let stderr = machine.matches_cpu(TINY, "");
    assert!(
        stderr.contains("GPU 1 (Simulated GPU 1) at PCI address 00000000:B1:00.0 cannot be used"),
        "{stderr}"
    );
    assert!(stderr.contains("known-answer test") && !stderr.contains("dropped"), "{stderr}");
    let (rows, _) = machine.rows("devices");
    assert_eq!([&rows[0]["usable"], &rows[1]["usable"]], [true, false]);
}

#[test]
fn an_unusable_gpu_is_a_reason_for_auto_and_an_error_for_cuda() {
    let no_driver = Machine::new("");
    std::fs::remove_file(no_driver.folder.path().join("libcuda.so.1")).unwrap();
    let mut cases = vec![
        (Machine::new("CUDA_SIM_DRIVER=10020"), "too old (CUDA 10.2); update it"),
        (Machine::new("CUDA_SIM_DEVICES=0"), "finds no GPU; check"),
        (Machine::new("CUDA_VISIBLE_DEVICES=5"), "CUDA_VISIBLE_DEVICES=\"5\""),
        (Machine::new("CUDA_SIM_MEMORY=1000000"), "out of memory; close other programs"),
        (Machine::new("CUDA_SIM_CAPABILITY=61"), "compute capability is 6.1"),
        (Machine::new("CUDA_SIM_INIT_ERROR=802"), "Fabric Manager"),
        (Machine::new("CUDA_SIM_INIT_ERROR=805"), "MPS server cannot be reached"),
        (Machine::new("CUDA_SIM_INIT_ERROR=809"), "MPS server has no room"),
        (Machine::new("CUDA_SIM_INIT_ERROR=803"), "reinstall the driver"),
        (Machine::new("CUDA_SIM_INIT_ERROR=12345"), "CUDA error 12345"),
        (Machine::new("CUDA_SIM_COMPILER_ERROR=218"), "line 5; error : simulated | ptxas fatal"),
    ];
    // A real driver cannot be hidden.
    if !Path::new("/proc/driver/nvidia").exists() {
        let reason = "no NVIDIA driver could be loaded (libcuda.so.1: cannot open";
        no_driver.run(&format!("{TINY} --backend cuda")).fails(1, reason);
        assert!(no_driver.run("devices").stdout.contains(reason));
        let cards = std::fs::read_dir("/sys/bus/pci/devices").into_iter().flatten().flatten();
        let mut vendors = cards.flat_map(|card| std::fs::read(card.path().join("vendor")));
        if vendors.all(|vendor| vendor != b"0x10de\n") {
            let (_, stderr) = no_driver.rows(TINY);
            assert!(stderr.contains("(no GPU found)") && !stderr.contains("driver"), "{stderr}");
        }
        let broken = Machine::new("");
        std::fs::remove_file(broken.path("libcuda.so.1")).unwrap();
        std::fs::write(broken.path("libcuda.so.1"), "cut short").unwrap();
        cases.push((broken, "libcuda.so.1: file too short); mend that file"));
    }
    for (machine, reason) in cases {
        let (_, stderr) = machine.rows(TINY);
        assert!(stderr.contains("using the CPU") && stderr.contains(reason), "{stderr}");
        let Ran { code, stdout, stderr } = machine.run(&format!("{TINY} --backend cuda"));
        assert_eq!((code, stdout.as_str()), (Some(1), ""));
        assert!(stderr.contains(reason) && stderr.contains("--backend cpu"), "{stderr}");
        assert!(machine.run("devices").stdout.contains(reason));
    }
}

#[test]
fn leaving_a_gpu_unused_is_one_warning_however_many_runs_a_command_has() {
    let (_, stderr) = Machine::new("CUDA_SIM_CAPABILITY=61").rows("refine --error 1e-3 --seed 1");
    assert_eq!(stderr.matches("warning: using the CPU").count(), 1, "{stderr}");
}

#[test]
fn gpus_are_numbered_among_the_visible_ones() {
    let machine = Machine::new("CUDA_SIM_DEVICES=4 CUDA_VISIBLE_DEVICES=3,1");
    let (rows, _) = machine.rows("devices");
    assert_eq!([&rows[0]["name"], &rows[1]["name"]], ["Simulated GPU 3", "Simulated GPU 1"]);
    let (_, stderr) = machine.rows(&format!("{TINY} --devices 1"));
    assert!(stderr.contains("using GPU 1 (Simulated GPU 1), with"), "{stderr}");
    let ran = machine.run(&format!("{TINY} --devices 0,2"));
    assert!(ran.code == Some(2) && ran.stderr.contains("names GPU 2"), "{}", ran.stderr);
}

#[test]
fn tasks_on_one_node_share_out_the_gpus() {
    let second_of_two = "OMPI_COMM_WORLD_RANK=1 OMPI_COMM_WORLD_SIZE=2 \
        OMPI_COMM_WORLD_LOCAL_RANK=1 OMPI_COMM_WORLD_LOCAL_SIZE=2";
    for (count, chosen) in
        [(4, "GPU 1 (Simulated GPU 1), GPU 3 (Simulated GPU 3)"), (1, "GPU 0 (Simulated GPU 0)")]
    {
        let machine = Machine::new(&format!("CUDA_SIM_DEVICES={count} {second_of_two}"));
        let (_, stderr) = machine.rows(&format!("{TINY} --shard auto --out run"));
        assert!(stderr.contains(&format!("using {chosen}, with")), "{stderr}");
    }
}

#[test]
fn a_run_stopped_on_a_gpu_resumes_on_the_cpu() {
    let (machine, run) = (Machine::new(""), "estimate --size 1000 --rasters 40 --seed 5");
    let ran = machine.run(&format!("{run} --backend cuda --pipelines 1 --out run --time-limit 1s"));
    assert_eq!(ran.code, Some(75), "{}", ran.stderr);
    let (resumed, _) = machine.rows(&format!("{run} --backend cpu --out run"));
    assert_eq!(resumed, machine.rows(&format!("{run} --backend cpu")).0);
}
