//! The results of `merge`, `status` and `verify` as tables.

use super::format::Present;
use super::report::Reported;
use super::text::{Table, seconds};
use crate::execute::Origin;
use crate::methods::stored::{AnyResult, CheckedRecord, Progress, ShardProgress, Verification};

impl AnyResult {
    pub(super) fn inner(&self) -> &dyn Reported {
        match self {
            Self::Estimate(result) => result,
            Self::Refine(result) => result,
            Self::Components(result) => result,
            Self::Sample(result) => result,
            Self::Quadtree(result) => result,
            Self::Certify(result) => result,
            Self::CellMap(result) => result,
        }
    }
}

impl Present for AnyResult {
    fn table(&self) -> String {
        self.inner().table()
    }
}

impl Present for Progress {
    fn table(&self) -> String {
        let percent = |done: f64| format!("{:.1} %", (1000.0 * done).floor() / 10.0);
        let cells = |row: &ShardProgress| {
            let left = row.seconds_left.map_or_else(|| "-".into(), seconds);
            vec![row.shard.clone(), percent(row.done), seconds(row.seconds), left]
        };
        let shards = Table::new(&["shard", "done", "time", "left"], self.shards.iter().map(cells));
        let (method, done) = (self.method, percent(self.done));
        format!("{method}: {done} done\n\n{shards}\n{}", self.outcome.table())
    }

    fn origin(&self) -> Option<&Origin> {
        self.outcome.origin()
    }
}

impl Present for Verification {
    fn table(&self) -> String {
        let cells = |row: &CheckedRecord| {
            let verdict = if row.agrees { "agrees" } else { "DIFFERS" };
            vec![row.group.clone(), row.part.to_string(), row.units.to_string(), verdict.into()]
        };
        let table = Table::new(&["group", "part", "units", "result"], self.rows.iter().map(cells));
        let agreeing = self.rows.iter().filter(|row| row.agrees).count();
        format!("{table}\n{agreeing} of {} records agree. Seed {}.\n", self.rows.len(), self.seed)
    }
}
