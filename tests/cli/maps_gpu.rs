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
