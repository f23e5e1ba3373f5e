//! `report`

use crate::support::{Folder, Ran};
use std::fs;

fn read(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn a_report_shows_components_and_proofs_beside_the_counts() {
    let folder = Folder::new();
    folder.json("components --error 1e-5 --seed 1 --out sum");
    folder.json("estimate --size 256 --seed 1 --out pixels");
    folder.json("certify --depth 6 --out proof");
    assert_eq!(folder.run("report sum pixels proof --svg plots").code, Some(0));
    for (plot, labels) in [
        ("estimates", ["sum: ", "proof: proven bounds"]),
        ("error-against-work", [">components<", ">estimate<"]),
    ] {
        let svg = fs::read_to_string(folder.path(&format!("plots/{plot}.svg"))).unwrap();
        assert!(labels.iter().all(|label| svg.contains(label)), "{plot}");
    }
}

#[test]
fn a_report_holds_every_kind_of_run_and_keeps_names_as_text() {
    let folder = Folder::new();
    let hostile = "<script>alert('x')<\\script> & \"é\"";
    Ran::of(
        folder.command("estimate --size 2^6..2^9 --seed 424242 --format json --out").arg(hostile),
    )
    .json();
    folder.json("sample --points 4096 --repeats 4 --out designs");
    folder.json("certify --depth 6 --out proof");
    folder.json("estimate --size 512 --shard 0/2 --out half");
    assert_eq!(
        Ran::of(folder.command("report --svg plots designs proof half").arg(hostile)).code,
        Some(0)
    );

    let page = fs::read_to_string(folder.path("report.html")).unwrap();
    assert!(!page.contains("<script") && page.contains("&#60;script&#62;alert(&#39;x&#39;)"));
    for wanted in
        ["424242", "fitted exponent", "unfinished, 50 % done", "guaranteed", "Munafo", "--depth 6"]
    {
        assert!(page.contains(wanted), "{wanted}");
    }
    assert!(page.contains("mandelarea estimate --size 2^6..2^9 --seed"));
    assert_eq!(page.matches("<svg ").count(), 7);
    assert_eq!(page.matches("href=\"").count(), page.matches("href=\"data:").count());
    assert!(!page.contains("src=") && !page.contains("NaN"));
    assert_eq!(fs::read_dir(folder.path("plots")).unwrap().count(), 2 * 7);
    let plot = fs::read_to_string(folder.path("plots/bounds-against-depth.svg")).unwrap();
    assert!(
        plot.contains("<title>The gap between the bounds</title>")
            && !plot.contains("bounds</text>")
    );
    assert!(plot.contains(r#">10<tspan dy="-5" font-size="10">−1</tspan>"#));
}

#[test]
fn a_part_of_the_set_is_listed_as_such_and_enters_no_comparison() {
    let folder = Folder::new();
    folder.json("sample --method random --points 2^8..2^14 --seed 1 --out whole");
    folder.json(
        "sample --method random --points 2^6 --seed 1 --region -1.8,-1.7,-0.1,0.1 --out island",
    );
    folder.json("refine --error 1e-4 --seed 1 --region -2,-1,-1,1 --out west");
    assert_eq!(folder.run("report whole --svg alone").code, Some(0));
    assert_eq!(folder.run("report island whole west --svg beside").code, Some(0));
    assert_eq!(folder.names("alone"), folder.names("beside"));
    for plot in folder.names("alone") {
        assert_eq!(
            read(&folder, &format!("alone/{plot}")),
            read(&folder, &format!("beside/{plot}"))
        );
    }
    let page = read(&folder, "report.html");
    assert!(
        page.contains("only within [-1.8, -1.7] × [-0.1, 0.1]")
            && page.contains("<dt>Area</dt><dd>1.5")
    );
    assert!(
        page.find("<dl class=\"summary\"") < page.find("<svg")
            && page.rfind("<svg") < page.find("<table")
    );

    let spread = read(&folder, "alone/spread-against-samples.svg");
    let fit = spread.split("random: fitted exponent ").nth(1).unwrap().split('<').next().unwrap();
    let [exponent, ci95] =
        [0, 2].map(|word| fit.split(' ').nth(word).unwrap().parse::<f64>().unwrap());
    assert!((exponent + 0.5).abs() < ci95 && ci95 < 0.15, "{fit}");
}

#[test]
fn rasters_are_drawn_beside_the_paper_and_a_series_is_listed_without_being_changed() {
    let folder = Folder::new();
    folder.json("estimate --size 2^7..2^10 --seed 1 --out rasters");
    folder.json("series --terms 4094 --out finished");
    assert_eq!(folder.run("series --terms 2^18 --time-limit 1ms --out begun").code, Some(75));
    fs::write(folder.path("begun/side-24.table"), "cut short").unwrap();
    let before = folder.names("begun");
    assert_eq!(folder.run("report finished rasters begun --svg plots").code, Some(0));
    assert_eq!(folder.names("begun"), before);
    let page = read(&folder, "report.html");
    assert!(
        page.contains("area ≤ 1.8") && page.contains("terms 4,094") && page.contains("unfinished")
    );
    assert!(read(&folder, "plots/error-against-pixels.svg").contains("Table II: exponent -0.68"));
    assert!(read(&folder, "plots/rate-against-size.svg").contains("Förstemann, 2016"));
}

#[test]
fn the_narrowest_of_several_enclosures_has_the_risk_of_all() {
    let folder = Folder::new();
    for seed in 1..=4 {
        folder.json(&format!("enclose --width 1e-2 --risk 0.2 --seed {seed} --out {seed}"));
    }
    for (runs, risk) in [
        (
            "1 2 3 4",
            "8e-1, if the bits of ChaCha20 are as good as random. It is the narrowest of 4",
        ),
        ("2", "a risk of 2e-1, if"),
    ] {
        assert_eq!(folder.run(&format!("report {runs}")).code, Some(0));
        assert!(read(&folder, "report.html").contains(risk), "{runs}");
    }
}

/// The cells of each line but the heading.
fn data(folder: &Folder, name: &str) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(folder.path(name)).unwrap().records().map(Result::unwrap).collect()
}

#[test]
fn the_data_of_a_plot_are_the_figures_of_the_run() {
    let folder = Folder::new();
    let rows = folder.rows("estimate --size 2^6..2^8 --seed 1 --out rasters");
    let listed = folder.rows("report rasters --svg plots");
    assert!(
        read(&folder, "plots/area-against-size.csv")
            .starts_with("series,drawn_as,size,area,ci95\n")
    );
    let points = data(&folder, "plots/area-against-size.csv");
    for ((row, listed), point) in rows.iter().zip(&listed).zip(&points) {
        assert_eq!(
            [2, 3, 4].map(|it| point[it].parse().ok()),
            ["size", "area", "ci95"].map(|key| row[key].as_f64())
        );
        assert_eq!([&listed["area"], &listed["ci95"]], [&row["area"], &row["ci95"]]);
    }
    assert_eq!((listed.len(), &points[3][3]), (3, "1.506590913"));
}

#[test]
fn several_degrees_share_one_table_and_one_plot() {
    let folder = Folder::new();
    let areas = [2, 3, 5].map(|degree| {
        folder.rows(&format!("refine --degree {degree} --error 1e-2 --seed 1 --out {degree}"))
                [0]["area"]
                .to_string()
    });
    let table = folder.run("report 5 2 3 --svg plots --format markdown").stdout;
    assert!(
        table.starts_with("| degree | area, 95 % | Cross, 2005 |")
            && table.ends_with("| 2.1139 |\n")
    );
    let plots =
        ["area-against-degree.csv", "area-against-degree.svg", "estimates.csv", "estimates.svg"];
    assert_eq!(folder.names("plots"), plots);
    let points = data(&folder, "plots/area-against-degree.csv");
    let drawn = Vec::from_iter(points.iter().map(|point| &point[3]));
    assert!(
        drawn[..3] == areas && drawn[3..] == ["1.5065", "1.7939", "1.9808", "2.1139"],
        "{drawn:?}"
    );
    assert!(read(&folder, "report.html").contains("<th>Cross, 2005</th>"));
}

#[test]
fn a_report_leaves_out_what_its_runs_give_no_ground_for() {
    let folder = Folder::new();
    folder.json("components --error 1e-4 --seed 1 --out components");
    folder.json("estimate --map tricorn --size 16 --max-iter 20 --out dot");
    assert_eq!(folder.run("report components dot --svg plots").code, Some(0));
    assert_eq!(folder.names("plots"), ["estimates.csv", "estimates.svg"]);
    let page = read(&folder, "report.html");
    assert!(page.contains("at 95 %, by summing components. ") && !page.contains("Heiland-Allen"));
    folder.json("quadtree --depth 6 --out tree");
    assert_eq!(folder.run("report components tree").code, Some(0));
    let page = read(&folder, "report.html");
    assert!(page.contains("Heiland-Allen") && page.contains("Area by period"));
}
