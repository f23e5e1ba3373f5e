use super::*;
use crate::engines::components::tests::islands_in;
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
fn a_plan_that_falls_short_is_topped_up_and_resumes_as_topped_up() {
    let dir = tempfile::tempdir().unwrap();
    let session = Session { out: Some(dir.path().into()), ..on_cpu() };
    let too_coarse = LAWS.round_for_error(2e-6);
    let plan = || Plan::new(Seed::given_or_drawn(Some(3)), Goal::Error(1e-6), too_coarse);
    let row = execute::run(plan(), &session).unwrap().result.rows.remove(0);
    assert!((7e-7..=1e-6).contains(&row.ci95), "{}", row.ci95);
    assert!((row.area - 1.506_591_883_7).abs() < 2.0 * row.ci95);
    let again = execute::run(plan(), &session).unwrap().result.rows.remove(0);
    assert_eq!((again.area, again.iterations), (row.area, row.iterations));
}

#[test]
fn every_error_that_is_accepted_has_a_valid_round_that_aims_below_it() {
    for error in [LEAST_ERROR, 4.7e-11, 1e-9, 1e-6, 1.0] {
        let round = LAWS.round_for_error(error);
        assert!(round.is_valid() && LAWS.expected_error(LAWS.weight(&round)) < error, "{round:?}");
    }
    assert!(LAWS.round_for_time(0.0, 0.0).is_valid() && LAWS.round_for_time(1e12, 1e15).is_valid());
}
