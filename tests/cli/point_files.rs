//! `point --file`

use crate::support::{Folder, Ran, number, rows, run};
use std::path::Path;

fn list(bytes: impl AsRef<[u8]>) -> Ran {
    let folder = Folder::new();
    std::fs::write(folder.path("points.csv"), bytes).unwrap();
    let input = std::fs::File::open(folder.path("points.csv")).unwrap();
    let ran = folder.run("point --file points.csv --format json");
    assert_eq!(
        Ran::of(folder.command("point --file - --format json").stdin(input)).stdout,
        ran.stdout
    );
    ran
}

#[test]
fn a_file_gives_the_same_rows_however_it_was_saved() {
    let expected = [rows("point -0.75 0.1"), rows("point -1 0.125")].concat();
    let plain = "re,im\r\n-0.75,0.1\r\n-1,0.125\r\n";
    let wide = |order: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{plain}").encode_utf16().flat_map(order).collect::<Vec<u8>>()
    };
    let texts = [
        plain,
        "-0.75,0.1\n-1,0.125",
        "\u{feff}-0.75 0.1\r\r-1 0.125\r",
        "-0.75+0.1i\n(-1, 0.125)\n",
        "Points of 3 May, 2026\n\nname;Im(c);Re(c)\n\"a;\nb\";0,1;−0,75\n;;\n#2;0,125;-1;\n",
        "# x y\n# made by a script\n-7.5e-01  1e-1\n-1 1.25e-1\n",
        "a\tb\n-0.75\t0.1\n-1\t0.125\n",
        "id,c\n1,\"-0.75,0.1\"\nid,c\n2,-1+0.125j\n",
    ];
    let files = texts.map(|text| text.as_bytes().to_vec()).into_iter();
    for file in files.chain([wide(u16::to_le_bytes), wide(u16::to_be_bytes)]) {
        let mut found = list(&file).counts();
        found.iter_mut().for_each(|row| drop(row.as_object_mut().unwrap().shift_remove("line")));
        assert_eq!(found, expected, "{}", String::from_utf8_lossy(&file));
    }
}

#[test]
fn a_bad_file_is_refused_before_any_work_with_its_line_and_cause() {
    for (text, cause) in [
        ("re,im\r\n0,0\r\n\r\n0.1,abc\r\n", "line 4: cannot read \"abc\""),
        ("O.5,0.1\n0,0\n", "line 1"),
        ("re,im\n-0,75,0,1\n", "decimals with a point"),
        ("1,0.1,0.2\n", "header"),
        ("0.1,0.2\n0.3\n", "line 2"),
        ("re,im\n#N/A,0.1\n0,0\n", "line 2: cannot read \"#N/A\""),
        ("#DIV/0!;0,1\n0;0\n", "line 1"),
        ("0 0\n#VALUE! #VALUE!\n", "line 2"),
        ("re,im\n0.1,\n", "\"im\" is empty"),
        ("re,im,re\n1,2,3\n", "two columns"),
        ("re,im,name\n0,0,\"a\n1,1,b\n", "quotes"),
        ("", "no point"),
        ("a,b\n0.1,NA\n", "line 2"),
        ("a,b,d\n0.1,0.2,0.3\n", "--columns"),
        ("z,w\n1+2i,3+4i\n", "--columns"),
        ("name re im\na 0.1 0.2\n0.3 0.4\n", "line 3"),
        ("size,re,im,map,degree\n64,0.1,0.2,tricorn,2\n", "knows only"),
        ("     re   im\n0   0.1  0.2\n..  ...  ...\n99  0.3  0.4\n", "line 3"),
        ("PK\x03\x04\x14\0\0", "not text"),
    ] {
        let ran = list(text);
        ran.fails(2, cause);
        assert_eq!(ran.stdout, "");
    }
    list(format!("0,0\n{}", "1".repeat(2 << 20))).fails(2, "1 MiB");
    run("point --file missing.csv").fails(1, "missing.csv");
}

#[test]
fn the_undecided_pixels_of_a_raster_can_be_examined() {
    let folder = Folder::new();
    let estimate = "estimate --size 256 --rasters 2 --max-iter 300 --seed 1 --undecided left.csv";
    let remain = number(&folder.rows(estimate)[0], "remain");
    let found = folder.rows("point --file left.csv");
    assert!(remain > 100.0 && found.len() as f64 == remain);
    for (row, line) in found.iter().zip(2..) {
        assert!(row["verdict"] == "member" || number(row, "iterations") > 300.0, "{row}");
        assert_eq!(row["line"], line);
    }
}

fn points(ran: &Ran) -> Vec<[f64; 2]> {
    ran.counts().iter().map(|row| ["re", "im"].map(|key| number(row, key))).collect()
}

#[test]
fn what_pandas_numpy_r_julia_and_fortran_write_is_read_as_they_meant_it() {
    let files =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/points").read_dir().unwrap();
    let files =
        Vec::from_iter(files.map(|it| it.unwrap().path()).filter(|it| it.extension().is_some()));
    assert!(files.len() > 60);
    for path in files {
        let ran = Ran::of(Folder::new().command("point --format json --file").arg(&path));
        let expected = match path.file_name().unwrap().to_str().unwrap().starts_with("real-") {
            true => [[-1.9, 0.0], [-1.5, 0.0], [0.25, 0.0]],
            false => [[-0.75, 0.1], [-1.0, 0.125], [1e-7, -0.5]],
        };
        assert_eq!(points(&ran), expected, "{}", path.display());
        assert!(ran.stderr.lines().count() <= 1, "{}", ran.stderr);
    }
}

#[test]
fn each_choice_is_told_in_one_line_and_columns_overrides_it() {
    let (neck, i, real) = ([-0.75, 0.1], [0.0, 1.0], [-1.9, 0.0]);
    for (text, columns, expected, told) in [
        ("0,1\n-0.75,0.1\n", "", &[neck][..], "line 1 is read as the labels"),
        ("0,1\n-0.75,0.1\n", "1,2", &[i, neck], ""),
        ("0,1\n-1,0\n", "", &[i, [-1.0, 0.0]], "line 1 is read as the point"),
        ("0,1\n-1,0\n", "0,1", &[[-1.0, 0.0]], ""),
        ("x,y,c\n3,4,-0.75+0.1i\n", "", &[neck], "column \"c\""),
        ("x,y,c\n3,4,-0.75+0.1i\n", "X,Y", &[[3.0, 4.0]], ""),
        ("x,y,c\n-0.75,0.1,7\n", "", &[neck], "column \"x\""),
        ("# im re\n0.1,-0.75\n", "", &[neck], "comment"),
        ("# columns: y x\n0.1 -0.75\n", "", &[neck], "comment"),
        ("# im re\n0.1,-0.75\n", "1,2", &[[0.1, -0.75]], ""),
        ("# a b d\n9 0.1 -0.75\n", "d,b", &[neck], ""),
        ("# the imaginary and the real part\n-0.75,0.1\n", "", &[neck], "re, then im"),
        ("\"\",\"x\"\n\"1\",-1.9\n", "", &[real], "as a real number"),
        ("\"re\"\t\"im\"\t\"note\"\n\"1\"\t-0.75\t0.1\t\"\"\n", "", &[neck], "its name"),
        ("\"note\" \"re\" \"im\"\n\"1\" \"\" -0.75 0.1\n", "", &[neck], "its name"),
        ("id,value\n1,-1.9\n", "", &[real], "as a real number"),
        ("7,-1.9,0.5\n", "2", &[real], ""),
        ("re;im;n;\n0;1;5;\n", "", &[i], ""),
        ("re,im,n\n0,1,5,\n", "", &[i], ""),
        (",re,im,n,\n0,-0.75,0.1,5,\n1,0,1,6,\n", "", &[neck, i], ""),
        ("k,re,im,n,\n1,-0.75,0.1,5,\n2,0,1,6,\n", "", &[neck, i], ""),
        ("im,re,\n0.1,-0.75,\n1,0,see above\n", "", &[neck, i], "column 3 has no heading"),
        ("re;im;\n0;1;0\n-1,9;0;1\n", "", &[i, real], "column 3 has no heading"),
        ("re,im,\n1,-0.75,0.1\n2,0,1\n", "", &[neck, i], "its name"),
        ("\"re\",\"im\",\n\"1\",-0.75,0.1,\n", "", &[neck], "its name"),
        ("re,im,note,\n1,-0.75,0.1,\n2,0,1,\n", "", &[neck, i], "its name"),
        ("re,im,note,\n1,-0.75,0.1,,\n2,0,1,,\n", "", &[neck, i], "its name"),
        ("0,1,\n-0.75,0.1,\n", "", &[neck], "line 1 is read as the labels"),
        ("0;1\n-0,75;0,1\n", "", &[neck], "line 1 is read as the labels"),
        ("re,im\n", "", &[], ""),
        ("label,w\nc,-0.75+0.1i\n", "", &[neck], ""),
        ("-0.75\t1.*^-1\n", "", &[neck], ""),
        ("\"-0.75 + 0.1*I\"\n\"0. + 1.*I\"\n", "", &[neck, i], ""),
        ("n z\n1 -0.75 + 0.1 I\n2 -1.9\n", "", &[neck, real], "column \"z\""),
        ("{-0.75`20., 0.1`20.}\n", "", &[neck], ""),
    ] {
        let folder = Folder::new();
        std::fs::write(folder.path("c.csv"), text).unwrap();
        let option = if columns.is_empty() { "" } else { "--columns" };
        let ran = folder.run(&format!("point --file c.csv --format json {option} {columns}"));
        assert_eq!(points(&ran), expected, "{text}");
        assert_eq!(
            ran.stderr.lines().count(),
            usize::from(!told.is_empty()),
            "{text}: {}",
            ran.stderr
        );
        assert!(
            ran.stderr.contains(told) && (told.is_empty() || ran.stderr.contains("--columns")),
            "{}",
            ran.stderr
        );
    }
    let folder = Folder::new();
    std::fs::write(folder.path("c.csv"), "a,b\n0,0\n").unwrap();
    for columns in ["a,z", "3", "1,1", "a,b,a", "A,a"] {
        folder.run(&format!("point --file c.csv --columns {columns}")).fails(2, "--columns");
    }
}
