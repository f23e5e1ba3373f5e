//! The HTML report: one page that needs no network and no script.

mod chart;
mod figures;
mod findings;
mod page;
mod published;
mod scale;

pub(crate) use figures::figures;
pub(crate) use findings::Reported;
pub(crate) use page::page;

use super::format::Present;
use crate::execute::Origin;
use crate::methods::stored::Progress;

/// One stored run, as the report sees it.
pub(crate) struct Run {
    /// The folder's name. Like the commands, it is the user's text.
    pub name: String,
    pub method: &'static str,
    pub done: f64,
    pub seconds: f64,
    pub table: String,
    pub findings: findings::Findings,
    pub origin: Option<Origin>,
}

impl Run {
    pub fn new(name: String, progress: Progress) -> Self {
        let Progress { method, done, seconds, outcome, .. } = progress;
        let (table, findings) = (outcome.table(), outcome.result.inner().findings());
        Self { name, method, done, seconds, table, findings, origin: outcome.origin }
    }
}

/// Text that stays text, in HTML and SVG, in attributes too.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for character in text.chars() {
        match character {
            '&' | '<' | '>' | '"' | '\'' => escaped += &format!("&#{};", u32::from(character)),
            // XML has no place for these, not even as references.
            '\0'..='\x08' | '\x0b'..='\x1f' | '\u{fffe}' | '\u{ffff}' => escaped.push('\u{fffd}'),
            other => escaped.push(other),
        }
    }
    escaped
}
