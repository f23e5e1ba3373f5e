//! What a newcomer meets: commands with no options, and the words that they print.

use crate::support::{AREA, Folder, number, run};

#[test]
fn a_command_with_no_goal_takes_a_quick_one_and_keeps_to_plain_words() {
    let folder = Folder::new();
    for (command, error) in [("components", 1e-7), ("refine", 2e-6)] {
        let ran = folder.run(&format!("{command} --seed 1 --out {command}"));
        let text = ran.stderr + &ran.stdout;
        for word in ["threshold", "units", "thinning", "This is the Mandelbrot set"] {
            assert!(!text.contains(word), "{text}");
        }
        let result = folder.json(&format!("merge {command}"));
        let row = &result["rows"][0];
        assert_eq!(result["requested_error"], error);
        assert!(number(row, "ci95") <= error && (number(row, "area") - AREA).abs() < 2.0 * error);
    }
    let bounds = &folder.rows("enclose --seed 1 --risk 0.5")[0];
    assert!(number(bounds, "upper") - number(bounds, "lower") <= 1e-4);
    assert_eq!(folder.json("refine --map burning-ship --seed 1")["requested_error"], 5e-3);
}

#[test]
fn a_goal_that_is_left_out_is_that_of_the_stored_run() {
    for (command, goal) in [
        ("components", "--error 1e-4"),
        ("refine --degree 3", "--error 1e-2"),
        ("refine", "--time 200ms"),
        ("enclose", "--width 0.1"),
    ] {
        let folder = Folder::new();
        let first = folder.rows(&format!("{command} {goal} --seed 1 --out run"));
        assert_eq!(folder.rows(&format!("{command} --seed 1 --out run")), first, "{command}");
        let bare = command.split(' ').next().unwrap();
        assert_eq!(folder.rows(&format!("{bare} --out run")), first, "{command}");
    }
}

#[test]
fn a_bare_command_prints_its_result_again_after_a_longer_one_was_begun() {
    let folder = Folder::new();
    let first = folder.rows("components --out run");
    assert_eq!(folder.run("components --error 1e-10 --time-limit 200ms --out run").code, Some(75));
    let again = folder.run("components --out run --format json");
    assert!(
        again.counts() == first
            && again.stderr.contains("last asked for: mandelarea components --error 1e-10")
    );
}

#[test]
fn a_table_explains_its_own_words_and_has_no_headings_over_nothing() {
    for (command, words) in [
        ("estimate --size 32", &["remain", "remain area", "bias", "iterated"][..]),
        ("sample --points 256", &["Albillo's factor", "variance ratio"]),
        ("catalogue --max-period 2", &["molecule"]),
    ] {
        let table = run(command).stdout;
        assert!(words.iter().all(|word| table.contains(&format!("\n{word}: "))), "{table}");
        assert!(!table.contains("This is"), "{table}");
    }
    let table = run("bench --case bare-loop --threads 1").stdout;
    assert!(
        table.contains("of bare") && !table.contains("stage") && !table.contains("pixel"),
        "{table}"
    );
}

#[test]
fn what_has_no_table_for_people_still_has_rows_for_scripts() {
    let folder = Folder::new();
    let row = &folder.rows("render --pixels 8x6 --region -2,2,-1,1 --out set.png")[0];
    assert!(row["file"] == "set.png" && row["height"] == 6 && row["re_min"] == -2.0);
    let none = folder.run("catalogue --min-area 2 --format csv");
    assert!(none.stdout.is_empty() && none.stderr.contains("no rows"));
}
