//! What a script is told of a picture that has no key.

use super::Picture;
use crate::present::format::Present;
use crate::present::table::Table;
use serde::Serialize;
use std::path::Path;

#[derive(Serialize)]
pub(crate) struct Written {
    rows: [Row; 1],
}

#[derive(Serialize)]
struct Row {
    file: String,
    width: u32,
    height: u32,
    re_min: f64,
    re_max: f64,
    im_min: f64,
    im_max: f64,
    command: String,
}

impl Written {
    pub fn new(picture: &Picture, file: &Path) -> Self {
        let Picture { width, height, region: [re_min, re_max, im_min, im_max], .. } = *picture;
        let (file, command) = (file.display().to_string(), picture.command());
        Self { rows: [Row { file, width, height, re_min, re_max, im_min, im_max, command }] }
    }
}

impl Present for Written {
    /// People look at the picture, which may itself go to standard output.
    fn table(&self) -> String {
        String::new()
    }

    fn main_table(&self) -> Table {
        let [Row { file, width, height, re_min, re_max, im_min, im_max, .. }] = &self.rows;
        let mut cells = vec![file.clone(), format!("{width} × {height}")];
        cells.extend([re_min, re_max, im_min, im_max].map(|edge| format!("{edge:?}")));
        Table::new(&["file", "pixels", "re min", "re max", "im min", "im max"], [cells])
            .with_words_in(&["file"])
    }
}
