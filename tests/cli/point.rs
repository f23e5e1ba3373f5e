//! `point`

use crate::support::{Ran, command, json, number, rows, run};
use gpu_kernels::Complex;
use gpu_kernels::pixels::orbit::Orbit;
use gpu_kernels::pixels::orbit::Verdict as Counted;
use gpu_kernels::pixels::rules::Rules;
use mandelarea::point::{self, Verdict};
use rand::{Rng, SeedableRng};
use serde_json::{Value, json};

/// The verdict, the step and the period.
fn answer(c: &str) -> Value {
    let row = &rows(&format!("point {c}"))[0];
    json!([row["verdict"], row["iterations"], row["period"]])
}

#[test]
fn known_points_escape_at_their_step() {
    for (c, step) in [
        ("0.25001 0", 991),
        ("-0.75 0.1", 33),
        ("-0.75 1e-6", 3_141_593),
        ("-2.0000001 0", 1),
        ("1e300 -1e-3", 1),
        // Doubles get these wrong.
        ("1e-17 1", 51),
        ("-1.9854675358402718 -6.529008814623197e-6", 1449),
        ("-2.00000000000000000001 0", 1),
        ("-2 1e-9999", 1),
        // These pass through |z| = 2 exactly, which is no escape yet.
        ("2 0", 2),
        ("1 0", 3),
        ("-1.2 1.6", 2),
    ] {
        assert_eq!(answer(c), json!(["escaped", step, null]), "{c}");
    }
    assert_eq!(answer("-0.75 0.1 --max-iter 33")[0], "escaped");
    let row = &rows("point -0.75 0.1 --max-iter 32")[0];
    assert_eq!([&row["verdict"], &row["advice"]], ["undecided", "raise --max-iter"]);
}

/// OEIS A097486
#[test]
#[ignore = "follows 314 million steps twice"]
fn the_neck_of_the_set_spells_pi() {
    assert_eq!(answer("-0.75 1e-8 --max-iter 1e9"), json!(["escaped", 314_159_266, null]));
}

#[test]
fn members_have_their_least_period() {
    for (c, period) in [
        ("0 0", 1),
        ("-2 0", 1),
        ("-1.1 0.1", 2),
        ("0 1", 2),
        ("0 -1", 2),
        ("-.12 -.75", 3),
        ("-1.7684 0", 3),
        ("-1.7686 0", 6),
        ("-1.2501 0", 4),
        ("-1.3969453597 0", 16),
        // Islands that are smaller than the rounding of a double.
        ("4.159255e-10 1.000000004327741019", 24),
        ("1.04200541134213e-10 1.000000000208823723579742", 27),
        ("-1.999999986212321505285666639664970 0", 15),
        // Nearer to a root than doubles can tell, on either side of it.
        ("0.2499999999999999999999999999999999999999 0", 1),
        ("-0.7499999999999999999999999999999999999999 0", 1),
        ("-0.7500000000000000000000000000000000000001 0", 2),
        ("-1.2500000000000000000000000000000000000001 0", 4),
        ("-1.7500000000000000000000000000000000000001 0", 3),
        ("0.25 0.5000000000000000000000000000000000000001", 4),
    ] {
        assert_eq!(answer(c), json!(["member", null, period]), "{c}");
    }
}

#[test]
fn exact_facts_settle_what_no_limit_would() {
    for c in ["0.25 0", "-0.75 0", "-1.25 0", "-1.75 0", "0.25 0.5", "-0.85 0.2", "0.37 0.16"] {
        let row = &rows(&format!("point {c} --max-iter 1"))[0];
        assert_eq!((&row["verdict"], &row["distance"]), (&json!("member"), &json!(0.0)), "{c}");
    }
    for c in ["-1.5 0", "-1.9 0", "-1.99999999999999999999999 0"] {
        assert_eq!(answer(c), json!(["member", null, null]), "{c}");
    }
    for c in ["0.25000000000000006 0", "0.25001 0 --max-iter 990"] {
        assert_eq!(answer(c), json!(["escaped", null, null]), "{c}");
    }
}

/// Koebe's bound lies between a quarter of the true distance and all of it.
#[test]
fn distances_bound_the_true_ones() {
    for (c, truth) in [
        ("-1 0", 0.25),
        ("-1 0.2", 0.05),
        ("-1 0.249999999999999999999999999999", 1e-30),
        ("0 0", 0.25),
        ("-2.01 0", 0.01),
        ("-2.00000000000000000001 0", 1e-20),
        ("-5 0", 3.0),
        // Just inside the roots of satellites, where the factors of the bound cancel.
        ("-1.2500000000000000000000000000000000000001 0", 1e-40),
        ("-1.25000000001 0", 1e-11),
        ("-0.75000000000000000001 0", 1e-20),
        ("0.25 0.5000000000000000000000000000000000000001", 0.7072e-40),
        // The tip's own antenna is the nearest part of the set.
        ("-2 1e-17", 1e-17),
        ("-2 1e-200", 1e-200),
    ] {
        let distance = number(&rows(&format!("point {c}"))[0], "distance");
        assert!((0.2499 * truth..=truth).contains(&distance), "{c}: {distance}");
    }
    let row = &rows("point -1.9854675358402718 -6.529008814623197e-6")[0];
    assert!((4e-21..2e-20).contains(&number(row, "distance")), "{row}");
}

#[test]
fn a_long_real_number_is_a_member_however_the_search_for_its_cycle_ends() {
    let c = format!("-1.{} 0", "4".repeat(9998));
    let row = &rows(&format!("point {c}"))[0];
    assert_eq!([&row["verdict"], &row["reason"]], ["member", "real_axis"]);
    assert!(row["advice"].as_str().unwrap().contains("--max-iter"));
    assert!(rows("point -1.9 0")[0]["advice"].is_null());
    let stopped = mandelarea::Session::default();
    stopped.stop.store(true, std::sync::atomic::Ordering::Relaxed);
    for (c, verdict) in [
        (&*c, Verdict::Member),
        ("0.2500001 0", Verdict::Escaped),
        ("-0.75 1e-6", Verdict::Undecided),
    ] {
        assert_eq!(
            point::examine(&c.parse().unwrap(), 1 << 30, &stopped).unwrap().verdict,
            verdict
        );
    }
}

#[test]
fn the_component_of_a_point_is_that_of_the_catalogue() {
    let (folder, listed) = (crate::support::Folder::new(), rows("catalogue --max-period 9"));
    // A third of the way to the rim, or less.
    let inside = |row: &Value| {
        format!("{},{}\n", row["re"], number(row, "im") + 0.1 * number(row, "area").sqrt())
    };
    std::fs::write(folder.path("c.csv"), String::from_iter(listed.iter().map(inside))).unwrap();
    let found = folder.rows("point --file c.csv --component");
    assert!(found.len() == listed.len() && found.len() > 250);
    for (row, listed) in found.iter().zip(&listed) {
        assert_eq!((&row["period"], &row["kind"]), (&listed["period"], &listed["kind"]));
        let off = |ours, theirs| number(row, ours) - number(listed, theirs);
        assert!(off("nucleus_re", "re").hypot(off("nucleus_im", "im")) < 2e-15, "{row}");
        assert!((off("area", "area") / number(row, "area")).abs() < 6e-10, "{row}");
    }
    assert!(rows("point 1 1 --component")[0]["nucleus_re"].is_null());
    assert!(rows("point 0 0")[0].get("nucleus_re").is_none());
}

/// The multiplier is 1 − √(1 − 4c) for period 1, 4 (c + 1) for period 2, and for period 3 a root of
/// λ² − 8 (c + 2) λ + 64 (c³ + 2c² + c + 1).
#[test]
fn a_multiplier_has_its_closed_form_and_shows_that_it_is_under_one() {
    let nines = "9".repeat(38);
    for (c, multiplier) in [
        ("0 0".into(), "0.0 + 0.0i".to_owned()),
        ("-0.3125 0".into(), "-0.5 + 0.0i".into()),
        ("-1.1 0.1".into(), "-0.4 + 0.4i".into()),
        ("-1.76 0".into(), "-0.448 + 0.0i".into()),
        (format!("-1.24{nines} 0"), format!("-0.{nines}96 + 0.0i")),
    ] {
        let table = run(&format!("point {c} --component")).stdout;
        assert!(
            table.contains(&format!("{multiplier}  (proven)")) && table.contains("not proven"),
            "{table}"
        );
    }
}

#[test]
fn no_digit_is_dropped() {
    let re = format!("-2.{}1", "0".repeat(9998));
    let printed = run(&format!("point {re} 0 --format csv")).stdout;
    assert!(
        printed.contains(&format!("\n{re},0.0,escaped,1,,9.9")) && printed.contains("e-10000,")
    );
    run(&format!("point {re}1 0")).fails(2, "10,000 digits");
    // Near i the orbit gains a factor of 4√2 in every two steps, so 990 more zeros take 2,631 more.
    let step = |zeros| answer(&format!("1e-{zeros} 1"))[1].as_u64().unwrap();
    assert!((step(1007) - step(17)).abs_diff(2631) <= 6);
}

#[test]
fn a_point_may_be_one_argument() {
    for c in ["-0.75+0.1i", "-0.75+0.1j", "-0.75,0.1", "(-0.75, 0.1)", "-0.75 + 0.1i"] {
        let mut whole = command(&std::env::temp_dir(), "point --format json");
        assert_eq!(Ran::of(whole.arg(c)).json(), json("point -0.75 0.1"), "{c}");
        assert_eq!(json(&format!("point {c}")), json("point -0.75 0.1"), "{c}");
    }
}

#[test]
fn what_is_not_a_finite_number_is_refused() {
    for c in ["NaN 0", "0 inf", "-inf 0", "1e999 0"] {
        run(&format!("point {c}")).fails(2, "finite");
    }
    run("point -0,75 0").fails(2, "comma");
    run("point -0,75").fails(2, "comma");
    run("point 0.3").fails(2, "missing");
    run("point 0 0 --max-itr").fails(2, "no option");
}

/// Compares the counting methods' verdicts with the proven ones, on random points that are still
/// open after 64 steps. Gives the number that contradict, and that only one of the two settles.
fn disagreements(points: usize, limit: u64) -> [usize; 2] {
    let random = &mut rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let counted = |c, limit| {
        let (mut orbit, rules) = (Orbit { c, ..Orbit::default() }, Rules::plain(limit));
        std::iter::repeat_with(|| orbit.stride(&rules).0).flatten().next().unwrap()
    };
    let near_boundary = std::iter::repeat_with(|| {
        Complex::new(random.random_range(-2.0..0.5), random.random_range(0.0..1.25))
    })
    .filter(|&c| !gpu_kernels::shapes::in_shape(c) && counted(c, 64) == Counted::Undecided);
    let (mut differing, mut members) = ([0; 2], 0);
    for c in near_boundary.take(points) {
        let proven = point::run(c.re, c.im, limit).unwrap().verdict;
        members += usize::from(proven == Verdict::Member);
        match (counted(c, limit), proven) {
            (Counted::Member, Verdict::Member) | (Counted::Escaped, Verdict::Escaped) => {}
            (Counted::Undecided, Verdict::Undecided) => {}
            (counted, _) => {
                println!("{c:?}: counted {counted:?}, proven {proven:?}");
                let one_is_open = counted == Counted::Undecided || proven == Verdict::Undecided;
                differing[usize::from(one_is_open)] += 1;
            }
        }
    }
    println!("{members} members; {differing:?} contradict, and are settled by one side only");
    differing
}

/// docs/point.md gives the result for `PIXELS=1000000`.
#[test]
fn doubles_judge_pixels_near_the_boundary_as_the_proof_does() {
    let points = std::env::var("PIXELS").map_or(3000, |count| count.parse().unwrap());
    let [contradictions, one_sided] = disagreements(points, 1 << 20);
    assert!(contradictions == 0 && one_sided <= points / 1000);
}
