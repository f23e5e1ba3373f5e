//! The library's functions on stored runs.

use mandelarea::stored::AnyResult;
use mandelarea::{Session, Shard, Status, quadtree};

#[test]
fn status_merge_and_verify_read_a_run_from_several_directories() {
    let folder = tempfile::tempdir().unwrap();
    let dirs = ["a", "b"].map(|name| folder.path().join(name));
    let (config, plain) = (quadtree::Config::new(8), Session::default());
    let run_shard = |index: u32| {
        let mut session = Session::default();
        session.out = Some(dirs[index as usize].clone());
        session.shard = Shard::new(index, 2).unwrap();
        quadtree::run(&config, &session).unwrap().status
    };
    assert_eq!(run_shard(0), Status::ShardComplete);
    let progress = mandelarea::status(&dirs[..1], &plain).unwrap();
    assert_eq!((progress.method, progress.shards[1].done), ("quadtree", 0.0));
    assert!((progress.done - 0.5).abs() < 1e-9);
    assert!(mandelarea::merge(&dirs[..1], &plain).unwrap_err().to_string().contains("1/2"));

    run_shard(1);
    let AnyResult::Quadtree(merged) = mandelarea::merge(&dirs, &plain).unwrap().result else {
        panic!("another method's result");
    };
    let whole = quadtree::run(&config, &plain).unwrap().result;
    assert_eq!(merged.rows[8].outside, whole.rows[8].outside);
    let checked = mandelarea::verify(&dirs, 5, Some(1), &plain).unwrap();
    assert_eq!(checked.rows.iter().filter(|record| record.agrees).count(), 5);
}

#[test]
fn an_error_names_the_setting_and_the_command_line_its_flag() {
    let error = quadtree::run(&quadtree::Config::new(31), &Session::default()).unwrap_err();
    assert!(error.to_string().starts_with("`depth` 31 is out of range"), "{error}");
    crate::support::run("quadtree --depth 31").fails(2, "--depth 31 is out of range");
    crate::support::run("estimate --size 3").fails(2, "--size 3 is out of range");
}
