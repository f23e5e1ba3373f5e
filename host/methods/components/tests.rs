use super::*;
use crate::engines::components::tests::islands_in;
use crate::methods::rounds::Round as _;
use crate::{Backend, sample};

fn on_cpu() -> Session {
    Session { backend: Backend::Cpu, ..Session::default() }
}

#[test]
fn counting_points_around_the_period_3_island_agrees_with_the_sum_there() {
    let (centre, half) = ([-1.773_437_5, 0.031_25], 0.031_25);
    let (sum, standard_error) = islands_in(centre, half, 1e-13);
    let config = sample::Config {
        methods: vec![sample::Design::Sobol],
        points: 1 << 22,
        max_iter: 1 << 22,
        repeats: 12,
        regions: vec![[centre[0] - half, centre[0] + half, 0.0, 2.0 * half]],
        seed: Some(1),
        ..sample::Config::default()
    };
    let row = sample::run(&config, &on_cpu()).unwrap().result.rows.remove(0);
    let (counted, ci95) = (2.0 * row.area, 2.0 * row.ci95.unwrap());
    println!("sum {sum:e} ± {:e}, points {counted:e} ± {ci95:e}", 2.0 * standard_error);
    // The interval is narrow enough to miss the islands other than the one of period 3.
    assert!(ci95 < 5e-8 && standard_error < 0.1 * ci95);
    assert!((sum - counted).abs() < 1.5 * ci95);
}

#[test]
fn every_error_that_is_accepted_has_a_valid_round_that_aims_below_it() {
    let laws = Laws::of(Round::NEWEST);
    for error in [rounds::LEAST_ERROR, 4.7e-11, 1e-9, 1e-6, 1.0] {
        let round = Round::for_error(error, laws);
        assert!(round.is_valid() && laws.expected_error(laws.weight(round.threshold)) < error);
    }
    assert!(
        Round::for_time(0.0, 0.0, laws).is_valid() && Round::for_time(1e12, 1e15, laws).is_valid()
    );
}
