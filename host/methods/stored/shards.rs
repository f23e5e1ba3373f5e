//! What `status` says of each shard.

use super::{ShardProgress, ShardState};
use crate::execute::session::Session;
use crate::schedule::{Holdings, LastSave, Merged, Settings, Share};
use crate::store::{Shard, Timing};

/// Each shard's part of the `work`, and the time that the slowest still needs. `at_work` are the shards whose
/// locks were held before their files were read.
pub(super) fn describe<S: Settings>(
    run: &Holdings<S>,
    work: &Merged<S>,
    at_work: &[Shard],
    session: &Session,
) -> (Vec<ShardProgress>, Option<f64>) {
    let (saves, mut shards, mut slowest) = (run.last_saves(), Vec::new(), Some(0.0));
    let (overall, go_on) = (work.overall, || !session.is_aside && !session.is_stopped());
    for shard in run.shards() {
        let (share, save) = (work.share(shard), saves.get(&shard));
        let tenant = save.and_then(|save| save.tenant.as_ref());
        let running = at_work.contains(&shard) || tenant.is_some_and(|it| it.seems_at_work(go_on));
        let progress = of_shard(shard, share, save, running);
        // A shard that has yet to show its pace is taken to have that of the others.
        let left = progress.seconds_left.or_else(|| seconds_left(share, pace(overall)));
        slowest = slowest.zip(left).map(|(a, b)| f64::max(a, b));
        shards.push(progress);
    }
    (shards, slowest)
}

fn pace(Share { all, left, seconds, .. }: Share) -> Timing {
    Timing { cost: all - left, seconds }
}

fn seconds_left(Share { left, wait, .. }: Share, timing: Timing) -> Option<f64> {
    if left > 0.0 { timing.seconds_for(left).map(|it| it + wait) } else { Some(0.0) }
}

fn of_shard(shard: Shard, share: Share, save: Option<&LastSave>, running: bool) -> ShardProgress {
    let tenant = save.and_then(|save| save.tenant.as_ref());
    let state = match save {
        _ if running => ShardState::Running,
        _ if share.done() == 1.0 => ShardState::Finished,
        _ if tenant.is_some() => ShardState::Dead,
        Some(_) => ShardState::Stopped,
        None => ShardState::NotStarted,
    };
    let timed = save.and_then(|save| save.timing).filter(|timing| timing.cost > 0.0);
    let timing = timed.unwrap_or(pace(share));
    let age = save.map(|save| save.time.elapsed().unwrap_or_default().as_secs_f64());
    // A running shard has gone on since its save. If the next one is overdue, it is suspended.
    let gone_on =
        tenant.zip(age).filter(|_| running).map_or(0.0, |(it, age)| age.min(it.next_save()));
    ShardProgress {
        shard: shard.to_string(),
        done: share.done(),
        seconds: share.seconds,
        seconds_left: seconds_left(share, timing).map(|left| (left - gone_on).max(left / 100.0)),
        done_per_second: timing.seconds_for(share.all).map(f64::recip).filter(|it| it.is_finite()),
        running,
        state,
        saved_at: save.map(|save| humantime::format_rfc3339_seconds(save.time).to_string()),
        seconds_since_save: age,
    }
}
