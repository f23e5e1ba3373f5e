//! Tables for a paper: `--compare`, and Markdown and LaTeX.

use crate::support::{Folder, Ran, number, run};

fn cells(line: &str) -> Vec<&str> {
    line.trim_matches('|').split(" | ").map(str::trim).collect()
}

#[test]
fn compare_adds_the_published_row_of_each_size_that_the_paper_has() {
    let (folder, command) =
        (Folder::new(), "estimate --size 64 --size 2^14 --rasters 2 --seed 1 --out run");
    let published = include_str!("../reference/rasters-2016.csv").lines().nth(1).unwrap();
    let published = Vec::from_iter(published.split(',').map(|cell| cell.parse::<f64>().unwrap()));
    let keys = ["published_area", "published_ci95", "published_pixels_per_second", "speedup"];
    for command in [command, "merge run"] {
        let result = folder.json(&format!("{command} --compare"));
        let [small, row] = [0, 1].map(|place| &result["rows"][place]);
        assert!(keys.iter().all(|&key| small.get(key).is_some_and(|value| value.is_null())));
        let speedup = number(row, "total_pixels_per_second") / published[7];
        assert_eq!(
            keys.map(|key| number(row, key)),
            [published[2], published[3], published[7], speedup]
        );
        assert!(folder.json(command)["rows"][1].get("speedup").is_none());
    }
    let resumed = folder.run("estimate --out run --compare").stdout;
    assert!(
        resumed.contains("1.5065909 ± 0.0000022") && resumed.contains("from 20 rasters"),
        "{resumed}"
    );
    let csv = folder.run("merge run --compare --format csv").stdout;
    assert!(csv.lines().next().unwrap().ends_with(&keys.join(",")));

    assert_eq!(folder.run("report run --svg plots").code, Some(0));
    let page = std::fs::read_to_string(folder.path("report.html")).unwrap();
    assert!(page.contains("<th>speed-up</th>") && page.contains(">1.5065909 ± 0.0000022</td>"));
}

#[test]
fn compare_says_where_the_work_differs_and_refuses_what_the_paper_did_not_count() {
    let folder = Folder::new();
    let table =
        folder.run("estimate --rasters 2 --max-iter 100 --compare --format markdown").stdout;
    assert!(table.starts_with("| size | max iter | rasters | area left, 95 % |"), "{table}");
    assert!(table.contains("the rates are of other work"));
    folder.run("estimate --map tricorn --compare --out never").fails(2, "only the Mandelbrot set");
    assert!(!folder.path("never").exists());
    folder.json("estimate --degree 3 --size 32 --out cubic");
    folder.run("merge cubic --compare").fails(2, "only the Mandelbrot set");
    folder.json("certify --depth 3 --out proof");
    folder.run("merge proof --compare").fails(2, "--compare is only for a run of `estimate`");
}

#[test]
fn every_command_with_a_table_prints_it_as_markdown_and_as_latex() {
    let folder = Folder::new();
    std::fs::write(folder.path("points.csv"), "re,im\n-1,0\n1e-3,2\n").unwrap();
    for (command, rows) in [
        ("estimate --size 2^5..2^6 --seed 1 --out run", 2),
        ("merge run", 2),
        ("status run", 1),
        ("verify run --sample 3", 3),
        ("report run", 2),
        ("estimate --size 32 --dry-run", 1),
        ("components --error 1e-3", 4),
        ("refine --error 1e-2", 1),
        ("sample --points 256", 5),
        ("enclose --width 0.1", 1),
        ("certify --depth 2", 2),
        ("quadtree --depth 3", 4),
        ("cell-map --level 6", 1),
        ("series --terms 30", 6),
        ("catalogue --max-period 3", 4),
        ("point -0.75 0.1", 1),
        ("point --file points.csv --component", 2),
        ("render --pixels 8", 1),
        ("devices", 0),
    ] {
        let [markdown, latex] = ["markdown", "LaTeX"].map(|format| {
            let ran = folder.run(&format!("{command} --format {format}"));
            assert_eq!(ran.code, Some(0), "{command}: {}", ran.stderr);
            ran.stdout
        });
        let lines = Vec::from_iter(markdown.lines().take_while(|line| !line.is_empty()));
        let columns = cells(lines[0]).len();
        assert_eq!(lines.len(), 2 + rows, "{markdown}");
        assert_eq!(lines[1].matches("--").count(), columns, "{markdown}");
        assert!(lines[2..].iter().all(|line| cells(line).len() == columns), "{markdown}");

        let lines = Vec::from_iter(latex.lines().filter(|line| !line.starts_with('%')));
        assert!(lines[0].starts_with("\\begin{tabular}") && lines[1] == "\\toprule", "{latex}");
        assert!(
            lines.ends_with(&["\\bottomrule", "\\end{tabular}"]) && latex.is_ascii(),
            "{latex}"
        );
        let full = lines
            .iter()
            .filter(|line| line.ends_with("\\\\") && line.split(" & ").count() == columns);
        assert_eq!(full.count(), 1 + rows, "{latex}");
    }
}

#[test]
fn a_table_on_its_own_has_the_digits_of_the_usual_one_and_says_what_it_is_of() {
    let command = "estimate --map tricorn --size 64 --seed 1";
    let (usual, alone) = (run(command).stdout, run(&format!("{command} --format markdown")).stdout);
    let first_row = Vec::from_iter(usual.lines().nth(1).unwrap().split_whitespace().take(7));
    assert_eq!(cells(alone.lines().nth(2).unwrap())[..7], first_row);
    assert!(alone.ends_with("\n\nThis is the tricorn.\n"), "{alone}");
    let half = Folder::new().run("estimate --size 64 --shard 0/2 --out half --format latex").stdout;
    assert!(half.contains("\\end{tabular}\n% The run is not finished"), "{half}");
}

#[test]
fn the_name_of_a_run_stays_text_in_every_format() {
    let (folder, name) = (Folder::new(), "=a|b & 50%_$x$");
    Ran::of(folder.command("estimate --size 2^5..2^6 --format json --out").arg(name)).json();
    let report =
        |format| Ran::of(folder.command("report --svg plots --format").args([format, name])).stdout;
    assert!(report("markdown").contains(r"| =a\|b \& 50%\_\$x\$ |"));
    assert!(report("latex").contains(r"=a\textbar{}b \& 50\%\_\$x\$ & "));
    assert!(report("csv").contains(&format!("\n'{name},estimate,")));
    let data = std::fs::read_to_string(folder.path("plots/area-against-size.csv")).unwrap();
    assert!(data.contains(&format!("\n'{name},point,32.0,")), "{data}");
}
