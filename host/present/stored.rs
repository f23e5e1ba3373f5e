//! The results of `merge`, `status` and `verify` as tables.

use super::effort::UNITS;
use super::format::Present;
use super::report::Reported;
use super::table::Table;
use super::text::{percent, seconds, subject, to_error};
use crate::execute::Origin;
use crate::methods::stored::{
    AnyResult, CheckedRecord, Progress, ShardProgress, ShardState, Verification,
};

macro_rules! reported {
    ($($variant:ident: $module:ident::$output:ident,)*) => {
        impl AnyResult {
            pub(super) fn inner(&self) -> &dyn Reported {
                match self { $(Self::$variant(result) => result,)* }
            }
        }
    };
}
crate::methods::with_methods!(reported);

impl Present for AnyResult {
    fn table(&self) -> String {
        self.inner().table()
    }

    fn main_table(&self) -> Table {
        self.inner().main_table()
    }

    fn caveats(&self) -> String {
        self.inner().caveats()
    }
}

impl Progress {
    /// The whole run in one line.
    pub(crate) fn headline(&self) -> String {
        let running = self.shards.iter().filter(|shard| shard.running).count();
        let state = match (running, self.shards.len()) {
            _ if self.done == 1.0 && !self.running => {
                return format!("{}: {} done", self.method, percent(1.0));
            }
            (0, _) => "not running".into(),
            (_, 1) => "running".into(),
            (running, all) => format!("{running} of {all} shards running"),
        };
        let left =
            self.seconds_left.map_or_else(String::new, |left| format!(", {} left", seconds(left)));
        format!("{}: {} done, {state}{left}", self.method, percent(self.done))
    }
}

impl Present for Progress {
    fn table(&self) -> String {
        let result = match self.is_result_finished && self.done < 1.0 {
            true => format!(
                "An earlier command has finished with this:\n{}",
                self.outcome.result.table()
            ),
            false => self.outcome.table(),
        };
        format!("{}\n\n{}\n{result}", self.headline(), self.main_table())
    }

    fn main_table(&self) -> Table {
        let or_dash = |text: Option<String>| text.unwrap_or_else(|| "-".into());
        let rate = |each_second: f64| {
            let units = [(1.0, "s"), (60.0, "min"), (3600.0, "h")];
            let fitting = units.into_iter().find(|unit| each_second * unit.0 >= 0.005);
            let (length, unit) = fitting.unwrap_or((86400.0, "day"));
            format!("{} %/{unit}", to_error(100.0 * each_second * length, 0.0))
        };
        let cells = |row: &ShardProgress| {
            let state = match row.state {
                ShardState::NotStarted => "not started".into(),
                state => format!("{state:?}").to_lowercase(),
            };
            vec![
                row.shard.clone(),
                percent(row.done),
                seconds(row.seconds),
                or_dash(row.seconds_left.map(seconds)),
                or_dash(row.done_per_second.map(rate)),
                state,
                or_dash(row.seconds_since_save.map(|age| format!("{} ago", seconds(age)))),
            ]
        };
        let headings = ["shard", "done", "time", "left", "rate", "state", "saved"];
        Table::new(&headings, self.shards.iter().map(cells)).with_words_in(&["state"])
    }

    fn origin(&self) -> Option<&Origin> {
        self.outcome.origin()
    }
}

impl Present for Verification {
    fn table(&self) -> String {
        let table = self.main_table();
        let table = format!("{table}\n{}", table.legend(&[UNITS]));
        let agreeing = self.rows.iter().filter(|row| row.agrees).count();
        let (checked, sampled) = (self.rows.len(), self.sampled);
        let verdict = match (checked, sampled - checked) {
            (0, 0) => "The run has no finished records to check.".into(),
            (0, _) => format!("Stopped before any of {sampled} records was checked."),
            (_, 0) => format!("{table}{agreeing} of {checked} records agree."),
            (_, left) => format!(
                "{table}{agreeing} of {checked} records agree; stopped with {left} more unchecked."
            ),
        };
        format!("{verdict} Seed {}.\n{}", self.seed, self.caveats())
    }

    fn main_table(&self) -> Table {
        let cells = |row: &CheckedRecord| {
            let verdict = if row.agrees { "agrees" } else { "DIFFERS" };
            vec![row.group.clone(), row.part.to_string(), row.units.to_string(), verdict.into()]
        };
        Table::new(&["group", "part", "units", "result"], self.rows.iter().map(cells))
            .with_words_in(&["group", "result"])
    }

    fn caveats(&self) -> String {
        subject(self.map, &[])
    }
}
