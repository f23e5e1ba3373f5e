//! How a result came about, in the words of the command line.

use crate::execute::Origin;
use crate::store::Provenance;
use serde_json::{Map, Value};
use std::collections::BTreeSet;

/// The option that gives a setting.
pub(crate) fn flag(setting: &str) -> String {
    // An option that is repeated for each item of a list is named for one item.
    let name = match setting {
        "sizes" => "size",
        "methods" => "method",
        "regions" => "region",
        "records" => "sample",
        other => other,
    };
    format!("--{}", name.replace('_', "-"))
}

/// A word that a shell reads back as the same text.
pub(crate) fn quoted(word: &str) -> String {
    // Quoted, the range 2^10..2^13 would read 2'^10..2''^13'.
    let is_count = word.starts_with(|c: char| c.is_ascii_digit())
        && word.chars().all(|c| c.is_ascii_digit() || "^.".contains(c));
    match is_count {
        true => word.to_owned(),
        false => shlex::try_quote(word).expect("an argument holds no NUL byte").into_owned(),
    }
}

fn text(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(parts) => Vec::from_iter(parts.iter().map(text)).join(","),
        Value::Number(real) if real.as_f64().is_some_and(|it| it != 0.0 && it.abs() < 0.1) => {
            format!("{:e}", real.as_f64().unwrap_or_default())
        }
        other => other.to_string(),
    }
}

pub(crate) fn arguments((setting, value): (&String, &Value)) -> Vec<String> {
    match value {
        Value::Null | Value::Bool(false) => Vec::new(),
        Value::Bool(true) => vec![flag(setting)],
        Value::Array(items) => items.iter().flat_map(|item| [flag(setting), text(item)]).collect(),
        single => vec![flag(setting), text(single)],
    }
}

/// The command line that gives these settings.
pub(crate) fn command(name: &str, settings: &Map<String, Value>) -> String {
    let words = Vec::from_iter(settings.iter().flat_map(arguments).map(|word| quoted(&word)));
    format!("mandelarea {name} {}", words.join(" "))
}

impl Origin {
    /// The commands that give the same result in a new directory of the same name.
    pub(super) fn commands(&self) -> Vec<String> {
        let out = self.dir.as_ref().map(|dir| {
            // The rest of the path says nothing to others.
            let name = dir.file_name().map_or("run".into(), |name| name.to_string_lossy());
            ["--out".into(), if name.starts_with('-') { format!("./{name}") } else { name.into() }]
        });
        let with_out = |request| {
            let words = out.iter().flatten().map(|word| quoted(word));
            words.fold(command(self.method, request), |line, word| line + " " + &word)
        };
        self.commands.iter().map(with_out).collect()
    }

    /// One fact about each process that worked on the run. Shards mostly agree, so each is given once.
    pub(super) fn distinct(&self, fact: fn(&Provenance) -> &str) -> Vec<&str> {
        let texts = self.history.processes.iter().map(fact).filter(|text| !text.is_empty());
        Vec::from_iter(BTreeSet::from_iter(texts))
    }
}
