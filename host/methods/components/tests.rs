use super::*;
use crate::engines::components::tests::islands_in;
use crate::methods::rounds::Round as _;
use crate::{Backend, refine};

fn on_cpu() -> Session {
    Session { backend: Backend::Cpu, ..Session::default() }
}

#[test]
fn counting_points_around_the_period_3_island_agrees_with_the_sum_there() {
    let (centre, half) = ([-1.773_437_5, 0.031_25], 0.031_25);
    let (sum, standard_error) = islands_in(centre, half, 1e-13);
    let config = refine::Config {
        regions: vec![[centre[0] - half, centre[0] + half, -2.0 * half, 2.0 * half]],
        seed: Some(1),
        ..refine::Config::new(Goal::Error(2e-9))
    };
    let counted = refine::run(&config, &on_cpu()).unwrap().result.rows.remove(0);
    let sum_ci95 = 1.96 * standard_error;
    println!("sum {sum:e} ± {sum_ci95:e}, points {:e} ± {:e}", counted.area, counted.ci95);
    // Intervals this narrow would show the loss of a hundred-thousandth of the area in the box.
    let ci95 = sum_ci95.hypot(counted.ci95);
    assert!(ci95 < 3e-9 && (sum - counted.area).abs() < 1.5 * ci95);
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
