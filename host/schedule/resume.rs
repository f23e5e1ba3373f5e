//! What a shard finds in the run directory when it starts.
//!
//! It reads its own file, and those of shards that ran under another count, since their shares
//! overlap its own. It never reads those of its siblings, so that a thousand shards can start and
//! stop at once.

use super::cut::Cut;
use super::disjoint::{self, Found};
use super::group::{Dealing, Group};
use super::plans::Plans;
use super::settings::{Request, Settings};
use crate::error::{Error, Result};
use crate::store::{
    Begun, Claims, Effort, History, Record, Run, Shard, ShardFile, Store, Timing, shards_in,
};
use rangemap::RangeSet;
use std::collections::HashSet;
use std::path::Path;

pub(crate) struct Resumed<S> {
    pub plan: S,
    /// The line that stores it, with the run's other plans.
    pub run: Run,
    pub claims: Claims,
    /// This shard's records for the plan. None overlaps another, here or in `inherited`.
    pub own: Vec<Record>,
    /// Its other records, which it keeps for other plans.
    pub spare: Vec<Record>,
    /// The work of shards of other counts.
    pub inherited: Vec<Record>,
    /// Units that any of those shards has left unfinished.
    pub begun: Vec<Begun>,
    /// Whether this shard's file is sound, and does not say that work is left.
    pub stored_as_finished: bool,
    /// The processes that made those records, with the effort of this shard alone.
    pub history: History,
    pub inherited_effort: Effort,
    /// The hardware that this shard last ran on, and its pace there.
    pub timing: Option<(String, Timing)>,
}

impl<S: Settings> Resumed<S> {
    /// A run with nothing stored.
    pub fn fresh(plan: S) -> Self {
        Self {
            run: Plans::of(plan.clone()).line(None, Shard::WHOLE),
            plan,
            spare: Vec::new(),
            claims: Claims::default(),
            own: Vec::new(),
            inherited: Vec::new(),
            begun: Vec::new(),
            stored_as_finished: false,
            history: History::default(),
            inherited_effort: Effort::NONE,
            timing: None,
        }
    }

    /// Stores the plan for the request at once. Damaged files are copied aside and mended.
    pub fn load(
        request: &impl Request<Plan = S>,
        store: &Store,
        warn: impl Fn(String),
    ) -> Result<Self> {
        let (dir, shard) = (&store.folder.path()?, store.shard);
        let found = store.join(&Plans::of(request.plan(&[])).line(None, shard), &warn)?;
        let mut files = read_files(dir, shard, &found, &warn)?;
        let (run, plans) = store.declare(&found, |stored| {
            let mut plans = Plans::read(stored, &files, dir)?;
            plans.ask(request).map(|()| (plans.line(Some(stored.id), shard), plans))
        })?;
        let (plan, claims) = (plans.widened(plans.current().clone()), Claims::read(dir)?);

        let cut = Cut::new(plan.groups()).with_claims(&claims, shard.count);
        disjoint::sift::<S::Counters>(&mut files)?;
        let [own, spare, inherited] = choose(&files, &cut, shard);
        cut.totals(&plan, own.iter().chain(&inherited))?;

        let (mut stored_as_finished, mut history) = (false, History::default());
        let mut inherited_effort = Effort::NONE;
        files.sort_by_key(|file| file.shard == shard);
        for file in &mut files {
            let History { processes, effort } = file.history();
            processes.into_iter().for_each(|process| process.join(&mut history.processes));
            if file.shard != shard {
                inherited_effort = inherited_effort.plus(&effort);
            } else {
                history.effort = effort;
                disjoint::keep_only(file, [&own[..], &spare].concat());
                stored_as_finished =
                    file.damage.is_none() && file.header.as_ref().is_some_and(|it| it.finished);
            }
            if let Some(damage) = &file.damage {
                let copy = store.mend(file, &plans.line(Some(run.id), file.shard))?;
                let (path, copy) = (file.path.display(), copy.display());
                warn(format!(
                    "{path}: {damage}; it is set aside as {copy}, and any lost work is done again"
                ));
            }
        }
        let own_file = files.iter().find(|file| file.shard == shard);
        let timing = own_file.and_then(|file| file.header.as_ref()?.timing());
        let headers = files.into_iter().filter_map(|file| file.header);
        let begun = headers.flat_map(|header| header.begun).collect();
        Ok(Self {
            plan,
            spare,
            run,
            claims,
            own,
            inherited,
            begun,
            stored_as_finished,
            history,
            inherited_effort,
            timing,
        })
    }
}

fn read_files(dir: &Path, own: Shard, run: &Run, warn: impl Fn(String)) -> Result<Vec<ShardFile>> {
    let mut files = Vec::new();
    for shard in shards_in(dir)? {
        if shard != own && shard.count == own.count {
            continue;
        }
        match ShardFile::read(dir, shard, run) {
            Err(error @ Error::Io { .. }) if shard != own => {
                warn(format!("{error}; what it holds of this shard's share is done again"));
            }
            file => files.push(file?),
        }
    }
    Ok(files)
}

/// The shard's own records, its spare ones, and the inherited ones.
///
/// Inherited records win every overlap, because all siblings see them and choose them alike. For
/// the same reason a shard keeps no record from a sibling's share: the sibling could not see it.
fn choose(files: &[ShardFile], cut: &Cut, shard: Shard) -> [Vec<Record>; 3] {
    let share = |group: &Group| group.share(shard).into_iter().map(|piece| piece.1).collect();
    let shares: Vec<RangeSet<u64>> = cut.groups.iter().map(share).collect();
    let is_dealt = |place: usize| cut.groups[place].dealing != Dealing::Alternative;
    let is_inherited = |one: &Found| one.file.shard != shard;
    let (mut own, mut inherited) = (Vec::new(), Vec::new());
    for ((place, _), mut found) in disjoint::by_part(files, cut) {
        found.retain(|one| {
            is_inherited(one)
                || !is_dealt(one.place)
                || disjoint::lies_within(one.record, &shares[place])
        });
        for one in disjoint::greedy(&found, &disjoint::routes(&found, cut), is_inherited) {
            if is_inherited(&one) { &mut inherited } else { &mut own }.push(one.record.clone());
        }
    }
    let chosen = HashSet::<_>::from_iter(own.iter().map(|it| (&it.group, &it.done)));
    let is_spare = |it: &&Record| {
        !cut.place(it).is_some_and(is_dealt) && !chosen.contains(&(&it.group, &it.done))
    };
    let stored = files.iter().filter(|file| file.shard == shard).flat_map(|file| &file.records);
    let spare = stored.filter(is_spare).cloned().collect();
    [own, spare, inherited]
}
