//! What `status` says of each shard.

use super::{ShardProgress, ShardState};
use crate::schedule;
use crate::store::Shard;

/// `at_work` are the shards whose locks were held before their files were read.
pub(super) fn describe(progress: schedule::ShardProgress, at_work: &[Shard]) -> ShardProgress {
    let schedule::ShardProgress { shard, done, seconds, seconds_left, rate, last_save } = progress;
    let activity = last_save.and_then(|save| save.activity);
    let running = at_work.contains(&shard) || activity.is_some_and(|it| it.is_alive_elsewhere());
    let state = match activity {
        _ if running => ShardState::Running,
        _ if done == 1.0 => ShardState::Finished,
        Some(activity) if activity.is_open() => ShardState::Dead,
        _ if last_save.is_some() => ShardState::Stopped,
        _ => ShardState::NotStarted,
    };
    // A running shard has gone on since its save.
    let gone_on = activity.filter(|it| running && it.is_open()).map_or(0.0, |it| it.age());
    ShardProgress {
        shard: shard.to_string(),
        done,
        seconds,
        seconds_left: seconds_left.map(|left| (left - gone_on).max(left / 100.0)),
        done_per_second: rate,
        running,
        state,
        saved_at: last_save.map(|save| humantime::format_rfc3339_seconds(save.time).to_string()),
        seconds_since_save: last_save
            .map(|save| save.time.elapsed().unwrap_or_default().as_secs_f64()),
    }
}
