//! The run directory, with no method in it.

use super::*;
use std::io::ErrorKind;

fn run(id: u32) -> Run {
    let (versions, config) =
        (Versions { rules: 3, cut: 4 }, [("depth".into(), id.into())].into_iter().collect());
    let plans = vec![Fields::new()];
    Run {
        format: FORMAT_VERSION,
        method: "mock".into(),
        versions,
        id,
        config,
        plans,
        shards: Some(1),
    }
}

fn open(dir: &Path, index: u32, count: u32) -> crate::Result<Store> {
    let warn = |warning| panic!("{warning}");
    Store::open(Folder::create(dir)?, Shard { index, count }, || true, warn).map(Option::unwrap)
}

fn record() -> Record {
    let mut record = Record::empty("group", 0, Shard::WHOLE);
    record.add(3, &Tally::of(&u128::MAX));
    record
}

#[test]
fn the_first_shard_to_start_fixes_the_run() {
    let dir = tempfile::tempdir().unwrap();
    for index in 0..2 {
        let store = open(dir.path(), index, 2).unwrap();
        assert_eq!(store.join(&run(index), drop).unwrap(), run(0));
    }
}

#[test]
fn records_come_back_whole_but_never_under_another_runs_header() {
    let dir = tempfile::tempdir().unwrap();
    let (store, path) = (open(dir.path(), 0, 1).unwrap(), dir.path().join("shard-0-of-1.state"));
    let saved = |id| {
        let _ = std::fs::remove_file(&path);
        store.save(&run(id), Save { records: vec![record()], ..Save::default() }).unwrap();
        std::fs::read_to_string(&path).unwrap()
    };
    let (other, own) = (saved(1), saved(2));
    let read = || ShardFile::read(dir.path(), Shard::WHOLE, &run(2)).unwrap();
    assert_eq!((read().records, read().damage), (vec![record()], None));
    std::fs::write(&path, own + other.split_once('\n').unwrap().1).unwrap();
    assert_eq!(read().records, [record()]);
    assert!(read().damage.unwrap().contains("added"));
}

#[test]
fn a_shard_at_work_keeps_out_its_twin_and_every_other_count_but_not_its_siblings() {
    let dir = tempfile::tempdir().unwrap();
    let at_work = open(dir.path(), 1, 3).unwrap();
    for (index, count, allowed) in [(1, 3, false), (0, 1, false), (0, 4, false), (2, 3, true)] {
        assert_eq!(open(dir.path(), index, count).is_ok(), allowed, "{index}/{count}");
    }
    drop(at_work);
    assert!(open(dir.path(), 0, 4).is_ok());
}

#[test]
fn a_save_follows_its_directory_and_spares_one_that_another_run_has_taken() {
    let folder = tempfile::tempdir().unwrap();
    let [first, moved] = ["first", "moved"].map(|name| folder.path().join(name));
    let store = open(&first, 0, 1).unwrap();
    store.join(&run(1), drop).unwrap();
    std::fs::rename(&first, &moved).unwrap();
    std::fs::create_dir(&first).unwrap();
    assert_eq!(store.save(&run(1), Save::default()).is_ok(), cfg!(target_os = "linux"));
    assert_eq!(shards_in(&first).unwrap(), []);

    let store = open(&first, 0, 2).unwrap();
    open(&first, 1, 2).unwrap().join(&run(2), drop).unwrap();
    assert!(store.save(&run(1), Save::default()).unwrap_err().to_string().contains("taken over"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_directory_that_is_swapped_just_before_a_draft_is_begun_gets_nothing() {
    fn swap_and_begin(file: &Path) -> crate::Result<Draft> {
        let dir = file.parent().unwrap();
        if dir.ends_with("first") {
            std::fs::rename(dir, dir.with_file_name("moved"))
                .and_then(|()| std::fs::create_dir(dir))
                .unwrap();
        }
        Draft::new(file)
    }
    let parent = tempfile::tempdir().unwrap();
    let folder = Folder::create(&parent.path().join("first")).unwrap();
    folder.write("file", swap_and_begin, |draft, _| draft.finish()).unwrap();
    let files = |name| std::fs::read_dir(parent.path().join(name)).unwrap().count();
    assert_eq!([files("first"), files("moved")], [0, 1]);
}

#[test]
fn a_new_draft_removes_the_abandoned_ones_of_its_file_and_no_others() {
    let dir = tempfile::tempdir().unwrap();
    let path = |name| dir.path().join(name);
    let names = ["a.csv.0123abcd.draft", "b.csv.0123abcd.draft", "a.csv.my-notes.draft"];
    let mut live = Draft::new(&path("a.csv")).unwrap();
    names.iter().for_each(|&name| std::fs::write(path(name), "left").unwrap());
    replace_file(&path("a.csv"), b"first").unwrap();
    assert_eq!(names.map(|name| path(name).exists()), [false, true, true]);
    live.write(b"second").and_then(|()| live.finish()).unwrap();
    assert_eq!(std::fs::read(path("a.csv")).unwrap(), b"second");
}

#[test]
fn a_change_is_made_to_the_run_that_is_stored_by_now() {
    let dir = tempfile::tempdir().unwrap();
    let store = open(dir.path(), 0, 2).unwrap();
    let found = store.join(&run(1), drop).unwrap();
    let add = |id| store.declare(&found, |stored| Ok((run(stored.id + id), ()))).unwrap().0.id;
    assert_eq!([add(10), add(100)], [11, 111]);
}

#[test]
fn the_first_claim_on_a_group_holds_and_only_for_its_shard_count() {
    let dir = tempfile::tempdir().unwrap();
    for index in [2, 0] {
        assert_eq!(open(dir.path(), index, 3).unwrap().claim("extra").unwrap(), index == 2);
        let claims = Claims::read(dir.path()).unwrap();
        assert_eq!(claims.owner("extra", 3), Some(Shard { index: 2, count: 3 }));
        assert_eq!((claims.owner("extra", 4), claims.owner("other", 3)), (None, None));
    }
}

#[test]
fn a_stale_read_is_tried_again_and_a_missing_file_is_not() {
    for (kind, tries) in [(ErrorKind::StaleNetworkFileHandle, 2), (ErrorKind::NotFound, 1)] {
        let mut answers = vec![Ok(()), Err(kind.into())];
        let read = read::retried(|| answers.pop().unwrap());
        assert_eq!((read.is_ok(), 2 - answers.len()), (tries == 2, tries));
    }
}
