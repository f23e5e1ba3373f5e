//! A table as Markdown or LaTeX. It comes in three parts, so that a long one can be printed a row at a time.

use super::table::Table;

#[derive(Clone, Copy)]
pub(crate) enum Markup {
    /// GitHub's dialect, which Pandoc reads too.
    Markdown,
    /// A `tabular` with the rules of the booktabs package.
    Latex,
}

impl Markup {
    /// The table, and under it the lines of `caveats`: as a paragraph in Markdown, and as comments in LaTeX.
    pub fn of(self, table: &Table, caveats: &str) -> String {
        let rows = String::from_iter(table.rows.iter().map(|cells| self.row(table, cells)));
        let caveat = |line| match self {
            Self::Markdown => format!("\n{}\n", self.text(line)),
            Self::Latex => format!("% {}\n", String::from_iter(in_one_line(line))),
        };
        self.opening(table)
            + &rows
            + self.closing()
            + &String::from_iter(caveats.lines().map(caveat))
    }

    pub fn opening(self, table: &Table) -> String {
        let headings = self.line(table.headings.iter().map(|heading| self.text(heading)));
        let sides = |left, right| {
            (0..table.headings.len()).map(move |it| if table.is_worded(it) { left } else { right })
        };
        match self {
            Self::Markdown => format!("{headings}|{}\n", String::from_iter(sides("---|", "--:|"))),
            Self::Latex => format!(
                "\\begin{{tabular}}{{{}}}\n\\toprule\n{headings}\\midrule\n",
                String::from_iter(sides("l", "r"))
            ),
        }
    }

    pub fn row(self, table: &Table, cells: &[String]) -> String {
        self.line(cells.iter().enumerate().map(|(column, cell)| match self {
            Self::Latex if !table.is_worded(column) => {
                let word = |word| latex_number(word).unwrap_or_else(|| self.text(word));
                Vec::from_iter(cell.split(' ').map(word)).join(" ")
            }
            _ => self.text(cell),
        }))
    }

    pub fn closing(self) -> &'static str {
        match self {
            Self::Markdown => "",
            Self::Latex => "\\bottomrule\n\\end{tabular}\n",
        }
    }

    fn line(self, cells: impl Iterator<Item = String>) -> String {
        let cells = Vec::from_iter(cells);
        match self {
            Self::Markdown => format!("| {} |\n", cells.join(" | ")),
            Self::Latex => format!("{} \\\\\n", cells.join(" & ")),
        }
    }

    /// Text that stays text.
    fn text(self, text: &str) -> String {
        let mut escaped = String::new();
        for character in in_one_line(text) {
            match (self, character) {
                (
                    Self::Markdown,
                    '\\' | '`' | '*' | '_' | '[' | ']' | '<' | '>' | '|' | '&' | '~' | '$',
                )
                | (Self::Latex, '&' | '%' | '$' | '#' | '_' | '{' | '}') => {
                    escaped.extend(['\\', character]);
                }
                // At the start of a row, the `\\` before it would take these for its own options.
                (Self::Latex, '[' | '*') => escaped.extend(['{', character, '}']),
                // TeX joins these with the sign before them, into a dash, a quotation mark or an inverted mark.
                (Self::Latex, '-' | '\'') if escaped.ends_with(character) => {
                    escaped.extend(['{', '}', character]);
                }
                (Self::Latex, _) if let Some(command) = latex_sign(character) => escaped += command,
                _ => escaped.push(character),
            }
        }
        escaped
    }
}

/// A line break would end a row, or a comment.
fn in_one_line(text: &str) -> impl Iterator<Item = char> {
    text.chars().map(|character| if character.is_control() { ' ' } else { character })
}

/// The signs that pdfLaTeX does not print as they are typed.
fn latex_sign(character: char) -> Option<&'static str> {
    Some(match character {
        '\\' => r"\textbackslash{}",
        '~' => r"\textasciitilde{}",
        '^' => r"\textasciicircum{}",
        '`' => r"\textasciigrave{}",
        '<' => r"\textless{}",
        '>' => r"\textgreater{}",
        '|' => r"\textbar{}",
        '"' => r"\texttt{\char34}",
        '±' => r"$\pm$",
        '×' => r"$\times$",
        '−' => "$-$",
        '≤' => r"$\le$",
        '≥' => r"$\ge$",
        _ => return None,
    })
}

/// A number that has a minus or an exponent, or the dash that stands for none.
fn latex_number(word: &str) -> Option<String> {
    let is_digits = |text: &str| {
        let digits = text.trim_start_matches('-');
        !digits.is_empty() && digits.chars().all(|it| it.is_ascii_digit() || it == '.')
    };
    match word.split_once('e') {
        Some((digits, power)) if is_digits(digits) && is_digits(power) => {
            Some(format!("${digits} \\times 10^{{{power}}}$"))
        }
        None if word == "-" => Some("--".into()),
        None if word.starts_with('-') && is_digits(word) => Some(format!("${word}$")),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn table(name: &str) -> Table {
        let row = [name, "-0.25 ± 2.2e-6", "-"].map(String::from).into();
        Table::new(&["run", "area, 95 %", "bias"], [row]).with_words_in(&["run"])
    }

    #[test]
    fn markdown_keeps_a_name_in_its_cell() {
        assert_eq!(
            Markup::Markdown.of(&table("a|b\n<i>*c*"), "Not [finished].\n"),
            "| run | area, 95 % | bias |\n|---|--:|--:|\n\
             | a\\|b \\<i\\>\\*c\\* | -0.25 ± 2.2e-6 | - |\n\nNot \\[finished\\].\n"
        );
    }

    #[test]
    fn latex_sets_numbers_as_mathematics_and_names_as_they_are() {
        let expected = r"\begin{tabular}{lrr}
\toprule
run & area, 95 \% & bias \\
\midrule
{[}1e-6] -{}- \textbackslash{}input\{a\_b\} \& & $-0.25$ $\pm$ $2.2 \times 10^{-6}$ & -- \\
\bottomrule
\end{tabular}
% Not finished.
";
        assert_eq!(
            Markup::Latex.of(&table(r"[1e-6] -- \input{a_b} &"), "Not finished.\n"),
            expected
        );
    }
}
