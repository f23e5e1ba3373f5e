use super::*;
use crate::engines::components::Counts;
use crate::engines::components::tests::{islands_in, some_units};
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
    for error in [1e-12, 4.7e-11, 1e-9, 1e-6, 1.0] {
        let round = Round::for_error(error, laws);
        assert!(round.is_valid() && laws.expected_error(laws.weight(round.threshold)) < error);
    }
    assert!(
        Round::for_time(0.0, 0.0, laws).is_valid() && Round::for_time(1e12, 1e15, laws).is_valid()
    );
}

/// It also holds the units of the finest plan to their limits. Run it on an idle machine.
#[test]
#[ignore = "takes ten minutes"]
fn the_laws_fit_a_share_of_each_plan() {
    let (laws, seed) = (Laws::of(Round::NEWEST), Seed::given_or_drawn(Some(1)));
    let mut points = Vec::new();
    for (error, units) in
        [(1e-7, 32), (1e-8, 128), (2e-9, 100), (1e-10, 40), (1e-11, 60), (1e-12, 60)]
    {
        let round = Round::for_error(error, laws);
        let (counts, seconds): (Vec<_>, Vec<_>) =
            some_units(round.sampling(seed, laws), units).unzip();
        let scale = round.units as f64 / counts.len() as f64;
        let sum = |pick: fn(&Counts) -> u128| scale * counts.iter().map(pick).sum::<u128>() as f64;
        let quantum = laws.parameters.quantum();
        let found = 1.96 * quantum * sum(|it| it.main_molecule.squares + it.islands.squares).sqrt();
        let (work, longest) =
            (scale * seconds.iter().sum::<f64>(), seconds.iter().copied().fold(0.0, f64::max));
        let largest =
            counts.iter().map(|it| it.islands.gains.max(it.islands.losses)).max().unwrap();
        println!(
            "{error:e} at {:.3e}: ± {found:.3e} in {work:.3e} s and {:.2e} iterations; {} units of at most {longest:.1} s and 2^{} quanta; truncation {:.1e}",
            round.threshold,
            sum(|it| it.iterations),
            round.units,
            largest.ilog2(),
            quantum * sum(|it| it.truncation)
        );
        assert!(
            (0.8..1.15).contains(&(found / (error - laws.floor)))
                && largest < 1 << 56
                && sum(|it| it.failures) == 0.0
        );
        points.push([round.threshold, found, work].map(f64::ln));
    }
    let fits = [
        ("error, to the knee", 1, &points[..3]),
        ("error, past it", 1, &points[2..]),
        ("work", 2, &points[..]),
    ];
    for (name, k, points) in fits {
        let mean = |term: &dyn Fn(&[f64; 3]) -> f64| {
            points.iter().map(term).sum::<f64>() / points.len() as f64
        };
        let (x, y) = (mean(&|it| it[0]), mean(&|it| it[k]));
        let order = mean(&|it| (it[0] - x) * (it[k] - y)) / mean(&|it| (it[0] - x).powi(2));
        println!(
            "{name} = {:.3e} (T / 1e-13)^{order:.4}",
            (y + order * (1e-13_f64.ln() - x)).exp()
        );
    }
}

#[test]
fn a_long_run_begins_with_a_round_that_is_a_small_share_of_it() {
    use crate::schedule::Settings;
    for (error, rounds) in [(1e-8, 1), (1e-10, 2), (1e-12, 2)] {
        let proposal = rounds::propose::<Round>(Asked::new(Goal::Error(error), Some(1)), &on_cpu());
        let groups = proposal.unwrap().unwrap().plan.groups();
        assert_eq!(groups.len(), rounds);
        assert!(
            groups[1..].iter().all(|early| (0.002..0.01).contains(&(early.cost / groups[0].cost)))
        );
        assert!(groups.iter().map(|it| it.parts).sum::<u64>() <= 2048);
    }
}

#[test]
fn a_stored_area_of_four_is_impossible_under_all_rules() {
    use crate::store::Counters;
    for (rules, four) in [(1, 1 << 63), (2, 1 << 63), (3, 1 << 71)] {
        let versions = Versions { rules, cut: 1 };
        let could_give = |gains| {
            let mut counts = Counts::zero();
            counts.islands.gains = gains;
            Round::for_error(1e-6, Laws::of(versions)).could_give(&counts, versions)
        };
        assert!(could_give(four - 1) && !could_give(four), "rules {rules}");
    }
}
