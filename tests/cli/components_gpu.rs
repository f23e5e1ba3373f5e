//! `components` through `cust` and the shipped PTX, on the stand-in driver.

use crate::gpu::{Machine, lanes_at_work};
use crate::old_runs::fixture;
use crate::support::Ran;

/// The coarsest run there is.
const SUM: &str = "components --error 1e-3 --seed 7";

/// Requires the CPU's sums, and gives the share of lanes at work in the first half and in all.
fn lanes_at_work_with(seed: u32) -> [f64; 2] {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    machine.agrees(&format!("components --error 1e-3 --seed {seed}"), "--pipelines 1");
    // A run this small ends with its few longest orbits alone, for much of its time. The first half
    // of its arithmetic is done with full lists, as nearly all of a real run's is.
    let launches = machine.launches();
    let mut left = launches.iter().map(|one| one.number("fma_issues")).sum::<f64>() / 2.0;
    let half = launches.iter().position(|one| {
        left -= one.number("fma_issues");
        left < 0.0
    });
    [&launches[..half.unwrap()], &launches[..]].map(lanes_at_work)
}

/// These are 16 of the million units of a round whose units share seats.
#[test]
fn a_gpu_gives_exactly_the_cpus_sums_in_the_smallest_units() {
    let machine = Machine::new("CUDA_SIM_MULTIPROCESSORS=1");
    let share = "components --error 1e-3 --round 1e-14/1.6e-10/1048576 --seed 7 --shard 0/65536";
    assert_eq!(
        machine.run(&format!("{share} --backend cuda --pipelines 1 --out run")).code,
        Some(0)
    );
    let (rows, _) = machine.rows("verify run --sample 100 --backend cpu");
    let agreeing = rows.as_array().unwrap().iter().filter(|row| row["agrees"] == true);
    assert!(agreeing.count() == 16 && !machine.work().is_empty(), "{rows}");
}

#[test]
#[ignore = "takes half a minute"]
fn a_gpu_gives_exactly_the_cpus_sums_and_keeps_its_lanes_at_work() {
    // About one seed in eight draws an orbit so long that it fills most of the run, so take medians.
    let runs = [1, 2, 3].map(lanes_at_work_with);
    let [flowing, whole] = [0, 1].map(|share| {
        let mut shares = runs.map(|run| run[share]);
        shares.sort_by(f64::total_cmp);
        shares[1]
    });
    println!("lanes at work: {flowing:.3} in the first half, {whole:.3} in all");
    assert!(flowing > 0.8 && whole > 0.5);
}

#[test]
#[ignore = "takes half a minute"]
fn two_three_and_four_gpus_give_exactly_the_cpus_sums() {
    for devices in 2..=4 {
        let machine =
            Machine::new(&format!("CUDA_SIM_DEVICES={devices} CUDA_SIM_MULTIPROCESSORS=1"));
        machine.agrees(SUM, "");
    }
}

#[test]
fn a_gpu_finishes_a_run_of_the_first_rules_with_its_old_sums() {
    let old = fixture("format-2", "components-coarse", "components --error 1e-3", 2);
    let (folder, machine) = (old.copy(), Machine::new("CUDA_SIM_MULTIPROCESSORS=1"));
    let arguments = format!("{} --backend cuda --pipelines 1 --format json --out", old.command);
    let ran = Ran::of(machine.command().args(arguments.split(' ')).arg(folder.path("run")));
    assert!(ran.stderr.contains("using GPU") && !ran.stderr.contains("warning"), "{}", ran.stderr);
    old.assert_finished_as_then(&ran.counts());
}

#[test]
fn a_gpu_that_dies_or_lies_is_dropped_and_the_sums_stay_exact() {
    for (fault, reason) in [("DIE", "launch failure"), ("LIE", "is dropped")] {
        let machine = Machine::new(&format!("CUDA_SIM_MULTIPROCESSORS=1 CUDA_SIM_{fault}=0@+10"));
        let stderr = machine.matches_cpu(SUM, "--pipelines 1");
        for words in ["is dropped", reason, "going on with the CPU"] {
            assert!(stderr.contains(words), "{stderr}");
        }
    }
}
