//! Programs written against the releases of the library. Their calls are never changed, so they
//! show that such programs still compile, with the same types, and give the same figures.

use mandelarea::{
    AtLimit, Backend, BoundKind, Error, Event, Outcome, Session, Shard, Simd, Status, catalogue,
    cell_map, certify, components, estimate, point, quadtree, refine, sample, series,
};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

fn session() -> mandelarea::Result<Session> {
    let mut session = Session::default();
    (session.backend, session.devices, session.simd) =
        (Backend::Cpu, None::<Vec<u32>>, None::<Simd>);
    (session.threads, session.pipelines) = (Some(1_usize), Some(1_usize));
    (session.out, session.shard) = (None::<std::path::PathBuf>, Shard::new(0, 1)?);
    (session.time_limit, session.save_every) = (None::<Duration>, Duration::from_secs(1));
    session.stop = Arc::new(AtomicBool::new(false));
    session.observer = Arc::new(|event| assert!(!matches!(event, Event::Warning(_))));
    Ok(session)
}

#[test]
fn the_estimators_keep_their_interface() -> mandelarea::Result<()> {
    let mut config = estimate::Config::default();
    (config.sizes, config.rasters, config.max_iter) = (vec![64_u64], 2_u64, Some(1000_u64));
    (config.skip, config.seed) = (true, Some(1_u64));
    let outcome: Outcome<estimate::Estimate> = estimate::run(&config, &session()?)?;
    let row: &estimate::Row = &outcome.result.rows[0];
    let (raster, _): (&estimate::Raster, &[AtLimit]) = (&row.rasters[0], &row.limits);
    assert_eq!((outcome.status, outcome.result.seed), (Status::Complete, 1));
    let counts = |it: &estimate::Raster| [it.members, it.escaped, it.undecided];
    assert_eq!([counts(raster), counts(&row.rasters[1])], [[886_u64, 3208, 2], [884, 3211, 1]]);
    assert_eq!((raster.spacing, raster.area), (0.041046252303742196, 1.4960978074260258));
    assert_eq!((row.area, row.ci95), (1.5022237521960733, Some(0.07783750845072167)));

    let mut config = refine::Config::new(refine::Goal::Error(1e-3));
    config.seed = Some(1);
    let refined: refine::Refinement = refine::run(&config, &session()?)?.result;
    let copy: refine::Row = serde_json::from_value(serde_json::json!(refined.rows[0])).unwrap();
    assert_eq!((refined.seed, refined.requested_error), (Some(1), Some(1e-3)));
    assert!((copy.area - 1.5066).abs() < 2.0 * copy.ci95);

    let mut config = sample::Config::default();
    (config.methods, config.points, config.repeats) = (vec![sample::Design::Grid], 100, 2);
    (config.precision, config.regions) = (sample::Precision::F32, vec![[-0.1, 0.1, -0.1, 0.1]]);
    let compared: sample::Comparison = sample::run(&config, &session()?)?.result;
    assert!((compared.rows[0].area - 0.04).abs() < 1e-15);
    Ok(())
}

#[test]
fn the_bounds_and_point_keep_their_interface() -> mandelarea::Result<()> {
    let config: certify::Config = serde_json::from_str(r#"{"depth":3}"#).unwrap();
    let proof: certify::Report = certify::run(&config, &session()?)?.result;
    assert_eq!((proof.rows[2].depth, proof.rows[2].kind), (3_u32, BoundKind::Guaranteed));
    let tree: quadtree::Report = quadtree::run(&quadtree::Config::new(3), &session()?)?.result;
    assert_eq!((tree.rows[3].outside, tree.rows[3].inside), (34_u64, 2_u64));
    let cells: cell_map::Report = cell_map::run(&cell_map::Config::new(6), &session()?)?.result;
    assert_eq!(cells.rows[0].level, 6_u32);
    let sums: series::Report = series::run(&series::Config::new(2), &session()?)?.result;
    assert_eq!(sums.coefficients, [-0.5, 0.125, -0.25]);

    let escaped: point::Point = point::run(1.0, 0.0, 100)?;
    assert_eq!((escaped.re, escaped.verdict), (1.0_f64, point::Verdict::Escaped));
    assert_eq!((escaped.iterations, escaped.period), (Some(3_u64), None::<u64>));
    assert!(matches!(point::run(f64::NAN, 0.0, 100), Err(Error::Invalid(_))));
    Ok(())
}

#[test]
fn the_additions_of_the_second_release_keep_their_interface() -> mandelarea::Result<()> {
    let mut config = components::Config::new(components::Goal::Error(1e-5));
    config.seed = Some(1);
    let sum: components::ComponentSum = components::run(&config, &session()?)?.result;
    let row: &components::Row = &sum.rows[0];
    assert_eq!((sum.seed, sum.requested_error, row.failures), (Some(1), Some(1e-5), 0_u64));
    assert_eq!(row.area, row.main_molecule + row.islands);
    assert!((row.area - 1.506_591_9).abs() < 2.0 * row.ci95);

    let mut config = catalogue::Config::default();
    (config.min_area, config.max_period, config.islands) = (None::<f64>, Some(2_u32), false);
    let listed: catalogue::Catalogue = catalogue::run(&config, &session()?)?.result;
    let disc: &catalogue::Row = &listed.rows[1];
    assert_eq!((disc.re, disc.kind, disc.parent_period), (-1.0, catalogue::Kind::Disc, Some(1)));

    let inside = point::examine(&point::Parameter::new("-1", "0.1")?, 1000, &session()?)?;
    assert_eq!(inside.period, Some(2_u64));
    Ok(())
}
