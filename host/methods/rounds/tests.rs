//! The planner, with a method whose variance is known exactly and whose work takes no time.

use super::*;
use crate::schedule::{Merged, Settings, Tally};
use crate::{Backend, Shard};
use serde::Deserialize;
use tempfile::{TempDir, tempdir};

/// A round of weight w should have the error 1 / √w. Each unit's tally is its round's weight.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Mock {
    stream: u64,
    weight: u64,
}

/// The first round of this seed has nine times the variance that it should.
const UNLUCKY: u64 = 13;

/// The stream and weight of each round that counts, and the error.
type Summary = (Vec<(u64, u64)>, f64);

impl Round for Mock {
    const NAME: &'static str = "mock";
    const NEWEST: Versions = Versions { rules: 1, cut: 1 };
    const KEYS: [&'static str; 2] = ["first", "later"];
    type Counters = u128;
    type Pilot = ();

    fn stream(&self) -> u64 {
        self.stream
    }
    fn is_valid(&self) -> bool {
        self.weight > 0
    }
    fn can_replace(&self, other: &Self) -> bool {
        self.stream == other.stream
    }
    fn could_give(&self, &sum: &u128) -> bool {
        sum.is_multiple_of(self.weight.into())
    }
    fn group(&self, _: Versions, _: Map) -> Group {
        Group::new(format!("{self:?}"), 8, 4, 1.0)
    }
    fn weight(&self, _: Versions, _: Map) -> f64 {
        self.weight as f64
    }
    fn of_weight(weight: f64, stream: u64, _: &[Self], _: Measurand, _: Versions) -> Self {
        Self { stream, weight: weight.ceil() as u64 }
    }
}

impl Estimator for Mock {
    type Output = Summary;

    /// An error gets twice the weight that it needs, and a time the weight of 100 for each thread.
    fn plan(brief: &Brief, session: &Session) -> Result<Option<Plan<Self>>> {
        let weight = match brief.goal {
            Goal::Error(error) => (2.0 / (error * error)).round() as u64,
            Goal::Time(_) => 100 * session.threads() as u64,
        };
        Ok(Some(brief.plan(Self { stream: 0, weight })))
    }
    fn compute(plan: &Plan<Self>, queue: &Queue, session: &Session) -> Result<()> {
        let tally = |group| Tally::of(&u128::from(plan.round(group).weight));
        execute::on_cpu(queue, session, |unit| Some(tally(unit.group)))
    }
    fn summarize(pool: &Pool<Self>) -> Summary {
        let variance = |it: &Finished<Self>| {
            let luck = if (it.seed.value, it.round.stream) == (UNLUCKY, 0) { 9.0 } else { 1.0 };
            luck * it.weight.powi(2) * it.total.units_done as f64 / 8.0 / it.round.weight as f64
        };
        let rounds = pool.rounds.iter().map(|it| (it.round.stream, it.round.weight));
        (rounds.collect(), pool.rounds.iter().map(variance).sum::<f64>().sqrt())
    }
    fn interval(&(_, error): &Summary) -> Option<Interval> {
        Some(Interval { ci95: error, sampling: error })
    }
    fn why_units_are_long(_: &Plan<Self>) -> String {
        String::new()
    }
}

const TIMED: Goal = Goal::Time(Duration::from_secs(1));

fn session(dir: &TempDir, [index, count]: [u32; 2]) -> Session {
    let (out, shard) = (Some(dir.path().into()), Shard { index, count });
    Session { backend: Backend::Cpu, threads: Some(1), out, shard, ..Session::default() }
}

fn ask(goal: Goal, seed: u64, dir: &TempDir, shard: [u32; 2]) -> Result<Outcome<Summary>> {
    run::<Mock>(Asked::new(goal, Some(seed)), &session(dir, shard))
}

fn weights(goal: Goal, seed: u64, dir: &TempDir) -> Vec<u64> {
    ask(goal, seed, dir, [0, 1]).unwrap().result.0.into_iter().map(|round| round.1).collect()
}

fn merged(dirs: &[&TempDir]) -> Result<Merged<Plan<Mock>>> {
    Merged::read(&Vec::from_iter(dirs.iter().map(|dir| dir.path().into())))
}

/// Requires the stored requests to give the stored result in a new directory. Gives their number.
fn repeat(dir: &TempDir) -> usize {
    let (stored, fresh, mut last) = (merged(&[dir]).unwrap(), tempdir().unwrap(), None);
    for request in stored.settings.requests() {
        let goal = request["error"].as_f64().map_or(TIMED, Goal::Error);
        let named: Vec<String> = serde_json::from_value(request["round"].clone()).unwrap();
        let faster = Session { threads: Some(3), ..session(&fresh, [0, 1]) };
        last = Some(
            run::<Mock>(
                Asked { named: &named, ..Asked::new(goal, request["seed"].as_u64()) },
                &faster,
            )
            .unwrap()
            .result,
        );
    }
    assert_eq!(last, Some(stored.settings.summarize(&stored.totals().unwrap())));
    stored.settings.requests().len()
}

#[test]
fn an_extension_adds_the_weight_that_is_lacking_and_a_larger_error_is_refused() {
    let dir = tempdir().unwrap();
    assert_eq!(weights(Goal::Error(0.1), 1, &dir), [200]);
    assert_eq!(weights(Goal::Error(0.05), 1, &dir), [200, 600]);
    assert_eq!(weights(Goal::Error(0.0499), 1, &dir), [200, 600, 40]);
    assert!(
        ask(Goal::Error(0.05), 1, &dir, [0, 1]).is_err() && ask(TIMED, 1, &dir, [0, 1]).is_err()
    );
    assert_eq!(repeat(&dir), 3);
}

#[test]
fn a_plan_that_falls_short_is_topped_up_by_the_last_shard_and_resumes_as_topped_up() {
    let ([whole, shared], goal) = ([(); 2].map(|()| tempdir().unwrap()), Goal::Error(0.1));
    let expected = ask(goal, UNLUCKY, &whole, [0, 1]).unwrap().result;
    assert!(expected.0.len() == 2 && expected.1 <= 0.1, "{expected:?}");
    let shard = |index| ask(goal, UNLUCKY, &shared, [index, 3]).unwrap();
    assert_eq!([shard(2).status, shard(0).status], [Status::ShardComplete; 2]);
    for outcome in [shard(1), shard(0), ask(goal, UNLUCKY, &whole, [0, 1]).unwrap()] {
        assert_eq!((outcome.status, &outcome.result), (Status::Complete, &expected));
    }
    assert_eq!(repeat(&shared), 1);
}

#[test]
fn a_run_that_was_extended_before_its_top_up_is_repeated_without_that() {
    let dir = tempdir().unwrap();
    ask(Goal::Error(0.1), UNLUCKY, &dir, [0, 2]).unwrap();
    assert_eq!(weights(Goal::Error(0.02), UNLUCKY, &dir), [200, 4800]);
    assert_eq!(repeat(&dir), 1);
    weights(Goal::Error(0.01), UNLUCKY, &dir);
    assert_eq!(repeat(&dir), 2);
}

#[test]
fn timed_work_counts_where_all_shards_share_the_directory() {
    for shards in [1, 2] {
        let dir = tempdir().unwrap();
        (0..shards).for_each(|index| drop(ask(TIMED, 1, &dir, [index, shards]).unwrap()));
        assert_eq!(repeat(&dir), 1);
        // A new run would have the weight 196, for its margin.
        assert_eq!(weights(Goal::Error(0.101), 1, &dir), [100]);
        assert_eq!(weights(Goal::Error(0.05), 1, &dir), [100, 700]);
        assert_eq!(repeat(&dir), 1);
    }
}

#[test]
fn timed_shards_in_separate_directories_agree_on_an_extension_and_must_have_one_time() {
    let [slow, fast, longer] = [(); 3].map(|()| tempdir().unwrap());
    let on_fast = |goal, dir| {
        run::<Mock>(
            Asked::new(goal, Some(1)),
            &Session { threads: Some(2), ..session(dir, [1, 2]) },
        )
        .unwrap()
    };
    ask(TIMED, 1, &slow, [0, 2]).unwrap();
    on_fast(TIMED, &fast);
    on_fast(Goal::Time(Duration::from_secs(2)), &longer);
    assert!(merged(&[&slow, &longer]).err().unwrap().to_string().contains("different run"));
    ask(Goal::Error(0.05), 1, &slow, [0, 2]).unwrap();
    on_fast(Goal::Error(0.05), &fast);
    for dirs in [[&slow, &fast], [&fast, &slow]] {
        let run = merged(&dirs).unwrap();
        assert_eq!(
            run.settings.summarize(&run.totals().unwrap()).0,
            [(0, 100), (0, 200), (1, 800)]
        );
        assert!(run.settings.requests().is_empty());
    }
}

#[test]
fn two_extensions_in_one_directory_are_reconciled_and_all_their_records_kept() {
    for (mine, other) in [(0.05, 0.04), (0.04, 0.05)] {
        let dirs = [(); 2].map(|()| tempdir().unwrap());
        for (index, error) in [(0, mine), (1, other)] {
            weights(Goal::Error(0.1), 1, &dirs[index as usize]);
            ask(Goal::Error(error), 1, &dirs[index as usize], [index, 2]).unwrap();
        }
        let [to, from] = dirs.each_ref().map(|dir| dir.path().join("shard-1-of-2.state"));
        std::fs::copy(from, to).unwrap();
        assert_eq!(
            merged(&[&dirs[0]]).unwrap().settings.superseded,
            [Mock { stream: 1, weight: 600 }]
        );
        (0..2).for_each(|index| drop(ask(Goal::Error(0.04), 1, &dirs[0], [index, 2]).unwrap()));
        let run = merged(&[&dirs[0]]).unwrap();
        let totals = run.totals().unwrap();
        assert_eq!(run.settings.summarize(&totals).0, [(0, 200), (1, 1050)]);
        assert_eq!((totals[2].units_done, run.damage.len(), repeat(&dirs[0])), (4, 0, 1));
    }
}

#[test]
fn named_rounds_must_be_valid_and_those_of_the_stored_run() {
    let dir = tempdir().unwrap();
    let named = |text: &str| {
        run::<Mock>(
            Asked { named: &[text.into()], ..Asked::new(Goal::Error(0.1), Some(1)) },
            &session(&dir, [0, 1]),
        )
    };
    assert!(["", "0", "1/2", "x", "1],[2"].into_iter().all(|text| named(text).is_err()));
    assert_eq!(
        [named("150").is_ok(), named("150").is_ok(), named("151").is_ok()],
        [true, true, false]
    );
}
