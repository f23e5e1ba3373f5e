//! The planner, with a method whose variance is known exactly and whose work takes no time.

use super::*;
use crate::schedule::{Holdings, Settings, Tally};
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
    fn could_give(&self, &sum: &u128, _: Versions) -> bool {
        sum.is_multiple_of(self.weight.into())
    }
    fn group(&self, _: Versions, _: Map) -> Group {
        Group::new(format!("{self:?}"), 8, 4, self.weight as f64)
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

    fn quick_error(_: crate::Map) -> f64 {
        1.0
    }

    /// An error gets twice the weight that it needs, and a time the weight of 100 for each thread.
    fn plan(brief: &Brief, session: &Session) -> Result<Option<Proposal<Self>>> {
        let weight = match brief.goal {
            Goal::Error(error) => (2.0 / (error * error)).round() as u64,
            Goal::Time(_) => 100 * session.threads() as u64,
        };
        Ok(Some(Proposal::new(brief.plan(Self { stream: 0, weight }), 0.0, false)))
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

/// The best plan that is finished, and its result.
fn merged(dirs: &[&TempDir]) -> Option<(Plan<Mock>, Summary)> {
    let run =
        Holdings::<Plan<Mock>>::read(&Vec::from_iter(dirs.iter().map(|dir| dir.path().into())))
            .unwrap();
    let (work, totals) = run.finished().unwrap().into_iter().next()?;
    Some((work.plan.clone(), work.plan.summarize(&totals)))
}

/// Requires the stored commands to give the stored result in a new directory. Gives their number.
fn repeat(dir: &TempDir) -> usize {
    let ((plan, result), fresh, mut last) = (merged(&[dir]).unwrap(), tempdir().unwrap(), None);
    for request in plan.commands() {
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
    assert_eq!(last, Some(result));
    plan.commands().len()
}

#[test]
fn an_extension_adds_the_weight_that_is_lacking_and_every_goal_keeps_its_result() {
    let dir = tempdir().unwrap();
    assert_eq!(weights(Goal::Error(0.1), 1, &dir), [200]);
    assert_eq!(weights(Goal::Error(0.05), 1, &dir), [200, 600]);
    assert_eq!(weights(Goal::Error(0.0499), 1, &dir), [200, 600, 40]);
    for (goal, expected) in [
        (Goal::Error(0.05), &[200, 600][..]),
        (Goal::Error(0.1), &[200]),
        (Goal::Error(0.2), &[50]),
        (TIMED, &[100]),
    ] {
        assert_eq!(weights(goal, 1, &dir), expected);
    }
    assert_eq!(repeat(&dir), 3);
}

#[test]
fn an_unfinished_plan_is_built_on_only_if_that_is_less_work() {
    for shard in [[0, 2], [0, 1]] {
        let dir = tempdir().unwrap();
        weights(Goal::Error(0.1), 1, &dir);
        let mistyped = Session { time_limit: Some(Duration::ZERO), ..session(&dir, [0, 1 << 16]) };
        run::<Mock>(Asked::new(Goal::Error(1e-4), None), &mistyped).unwrap();
        assert_eq!(merged(&[&dir]).unwrap().1.0, [(0, 200)]);
        ask(Goal::Error(0.04), 1, &dir, shard).unwrap();
        let rounds = weights(Goal::Error(0.02), 1, &dir);
        assert_eq!((rounds.iter().sum::<u64>(), rounds[rounds.len() - 1]), (5000, 3750));
    }
}

#[test]
fn shards_in_separate_directories_merge_after_a_trial_and_build_on_what_is_worth_it() {
    let [tried, direct, first, second] = [(); 4].map(|()| tempdir().unwrap());
    for (error, dir, index) in [(0.1, &tried, 0), (0.05, &tried, 0), (0.05, &direct, 1)] {
        ask(Goal::Error(error), 1, dir, [index, 2]).unwrap();
    }
    assert_eq!(merged(&[&tried, &direct]).unwrap().1.0, [(0, 800)]);
    for (error, dir, index) in
        [(0.1, &first, 0), (0.1, &second, 1), (0.08, &first, 0), (0.08, &second, 1)]
    {
        ask(Goal::Error(error), 1, dir, [index, 2]).unwrap();
    }
    assert_eq!(merged(&[&first, &second]).unwrap().1.0, [(0, 200), (1, 113)]);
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
    assert!(merged(&[&slow, &longer]).is_none());
    ask(Goal::Error(0.05), 1, &slow, [0, 2]).unwrap();
    on_fast(Goal::Error(0.05), &fast);
    for dirs in [[&slow, &fast], [&fast, &slow]] {
        let (plan, result) = merged(&dirs).unwrap();
        assert_eq!(result.0, [(0, 100), (0, 200), (1, 800)]);
        assert!(plan.commands().is_empty());
    }
}

#[test]
fn two_extensions_in_one_directory_can_both_be_finished() {
    for (mine, other) in [(0.05, 0.04), (0.04, 0.05)] {
        let dirs = [(); 2].map(|()| tempdir().unwrap());
        for (index, error) in [(0, mine), (1, other)] {
            weights(Goal::Error(0.1), 1, &dirs[index as usize]);
            ask(Goal::Error(error), 1, &dirs[index as usize], [index, 2]).unwrap();
        }
        let [to, from] = dirs.each_ref().map(|dir| dir.path().join("shard-1-of-2.state"));
        std::fs::copy(from, to).unwrap();
        for (error, weight) in [(0.05, 600), (0.04, 1050)] {
            (0..2)
                .for_each(|index| drop(ask(Goal::Error(error), 1, &dirs[0], [index, 2]).unwrap()));
            assert_eq!(weights(Goal::Error(error), 1, &dirs[0]), [200, weight]);
        }
        assert_eq!(repeat(&dirs[0]), 2);
    }
}

#[test]
fn named_rounds_must_be_valid_and_are_the_plan() {
    let dir = tempdir().unwrap();
    let named = |text: &str| {
        run::<Mock>(
            Asked { named: &[text.into()], ..Asked::new(Goal::Error(0.1), Some(1)) },
            &session(&dir, [0, 1]),
        )
    };
    assert!(["", "0", "1/2", "x", "1],[2"].into_iter().all(|text| named(text).is_err()));
    for weight in [150, 151, 150] {
        assert_eq!(named(&weight.to_string()).unwrap().result.0, [(0, weight)]);
    }
}
