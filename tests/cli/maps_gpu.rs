//! The kernels of the other maps, on the stand-in driver.

use crate::gpu::Machine;

#[test]
fn every_family_gives_the_counts_of_the_cpu() {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    for map in ["--degree 3", "--degree 14", "--map tricorn", "--map burning-ship"] {
        machine.agrees(
            &format!("estimate {map} --size 130 --rasters 1 --max-iter 9000 --seed 3"),
            "--pipelines 1",
        );
    }
}

#[test]
#[ignore = "it takes the stand-in half a minute"]
fn every_degree_and_single_precision_give_the_counts_of_the_cpu() {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    for degree in 4..=16 {
        machine.agrees(
            &format!("estimate --degree {degree} --size 100 --rasters 1 --max-iter 1100 --seed 3"),
            "--pipelines 1",
        );
    }
    for map in ["--degree 5", "--map tricorn", "--map burning-ship"] {
        let sample =
            "sample --method sobol --points 1024 --repeats 2 --max-iter 600 --precision f32";
        machine.agrees(&format!("{sample} {map} --seed 2"), "--pipelines 1");
    }
    machine.agrees(
        "refine --map burning-ship --error 0.1 --seed 1 --region -1.8,-0.4,-0.9,0.1",
        "--pipelines 1",
    );
}

const GUIDED: &str =
    "refine --map burning-ship --time 1s --seed 1 --round 2/8/131072/65536/false/true";

#[test]
fn a_guided_round_gives_the_counts_of_the_cpu() {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    machine.agrees(GUIDED, "--pipelines 1");
    assert!(machine.work().iter().any(|launch| launch.0["kernel"] == "follow"));
}

#[test]
fn a_gpu_that_goes_wrong_in_a_guided_round_spoils_no_count() {
    for fault in ["CUDA_SIM_LIE=0@+0", "CUDA_SIM_DIE=0@+3"] {
        let machine = Machine::new(&format!("CUDA_SIM_MULTIPROCESSORS=1 {fault}"));
        let stderr = machine.matches_cpu(GUIDED, "--pipelines 1");
        assert!(stderr.contains("warning: GPU 0"), "{stderr}");
    }
}
