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
        ("re,im\n0.1,\n", "column 2 is empty"),
        ("re,im,re\n1,2,3\n", "--columns"),
        ("re,im,name\n0,0,\"a\n1,1,b\n", "quotes"),
        ("re\tim\tnote\n0\t0\t\"big\n-1\t0\tx\n1\t1\tone\"\n", "line 4: stray quotes"),
        ("note,re,im\n\"big,0,0\none\",1,1\n", "line 3: stray quotes"),
        ("re,im,note\n# a,\"b\n0,0,c\"\n", "line 3: stray quotes"),
        ("name,re,im\n#1,-0.75,abc\na,0,0\n", "line 2"),
        ("name,re,im\n#1,-0.75\na,0,0\n", "line 2"),
        ("a,b,0.1,0.2\nname,note,re,im\nc,d,0,0\n", "line 1: a row stands above"),
        ("re,im\nabc,def\n0,0\n", "line 2"),
        ("re,im\r0,0\r\r0,x\r", "line 4"),
        ("0.5,0\nim,re\n0,0.5\n", "line 2"),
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
        let name = path.file_name().unwrap().to_str().unwrap();
        // Their first line is also a point.
        let option = match name {
            "pandas-labels-no-index.csv" => "--columns 0,1",
            "real-pandas-no-index.csv" => "--columns 0",
            _ => "",
        };
        let command = format!("point {option} --format json --file");
        let ran = Ran::of(Folder::new().command(&command).arg(&path));
        assert_eq!(ran.stderr, "", "{name}");
        let expected = match name.starts_with("real-") {
            true => [[-1.9, 0.0], [-1.5, 0.0], [0.25, 0.0]],
            false => [[-0.75, 0.1], [-1.0, 0.125], [1e-7, -0.5]],
        };
        assert_eq!(points(&ran), expected, "{name}");
    }
}

const NECK: [f64; 2] = [-0.75, 0.1];
const I: [f64; 2] = [0.0, 1.0];
const REAL: [f64; 2] = [-1.9, 0.0];

fn with_columns(text: &str, columns: &str) -> Ran {
    let folder = Folder::new();
    std::fs::write(folder.path("c.csv"), text).unwrap();
    folder.run(&format!("point --file c.csv --format json --columns {columns}"))
}

#[test]
fn a_file_with_one_meaning_is_read_without_a_word() {
    for (text, expected) in [
        ("Point,Real (c),Imag (c)\n1,-0.75,0.1\n", &[NECK][..]),
        ("name,re,im,note\n#1,-0.75,0.1,\n#2,0,1,x\n", &[NECK, I]),
        ("name re im\n#neck -0.75 0.1\n# 7 7\n#2 0 1\n", &[NECK, I]),
        ("#,re,im\n1,-0.75,0.1\n", &[NECK]),
        ("#1,-0.75,0.1\n#2,0,1\n", &[NECK, I]),
        ("re,im\n#0.5,0.5\n# 1,1\n-0.75,0.1\n", &[NECK]),
        ("re,im,note\n-0.75,0.1,\"two\nlines, \"\"3\"\" words\"\n0,1,5\" wide\n", &[NECK, I]),
        ("Exported 2026-05-03 12:00 by a script\nlimit,1000\nre,im\n-0.75,0.1\n", &[NECK]),
        ("x,y,c\n3,4,-0.75+0.1i\n", &[NECK]),
        ("x,y,distance\n-0.75,0.1,0.01\n", &[NECK]),
        ("x,y,re,im\n3,4,-0.75,0.1\n", &[NECK]),
        ("period,c\n3,-1.9\n", &[REAL]),
        ("# im re\n0.1,-0.75\n", &[NECK]),
        ("# columns: y x\n0.1 -0.75\n", &[NECK]),
        ("sep=;\n-0,75;0,1;\n", &[NECK]),
        ("# my points\n-0.75 0.1\n", &[NECK]),
        ("i\n-0.75+0.1i\n", &[I, NECK]),
        ("-0.75 0.1\n0,1\ni\n", &[NECK, I, I]),
        ("\"\",\"x\"\n\"1\",-1.9\n", &[REAL]),
        ("\"re\"\t\"im\"\t\"note\"\n\"1\"\t-0.75\t0.1\t\"\"\n", &[NECK]),
        ("\"note\" \"re\" \"im\"\n\"1\" \"\" -0.75 0.1\n", &[NECK]),
        ("id,value\n1,-1.9\n", &[REAL]),
        ("re;im;n;\n0;1;5;\n", &[I]),
        ("name,re,im\nneck,-0.75,0.1,\n", &[NECK]),
        (",re,im,n,\n0,-0.75,0.1,5,\n1,0,1,6,\n", &[NECK, I]),
        ("k,re,im,n,\n1,-0.75,0.1,5,\n2,0,1,6,\n", &[NECK, I]),
        ("im,re,\n0.1,-0.75,\n1,0,see above\n", &[NECK, I]),
        ("re;im;\n0;1;0\n-1,9;0;1\n", &[I, REAL]),
        ("re,im\n", &[]),
        ("label,w\nc,-0.75+0.1i\n", &[NECK]),
        ("id,c\n1,\"-0.75,0.1\"\n", &[NECK]),
        ("-0.75\t1.*^-1\n", &[NECK]),
        ("\"-0.75 + 0.1*I\"\n\"0. + 1.*I\"\n", &[NECK, I]),
        ("n z\n1 -0.75 + 0.1 I\n2 -1.9\n", &[NECK, REAL]),
        ("{-0.75`20., 0.1`20.}\n", &[NECK]),
    ] {
        let ran = list(text);
        assert_eq!(ran.stderr, "", "{text}");
        assert_eq!(points(&ran), expected, "{text}");
    }
}

#[test]
fn a_file_with_two_meanings_is_refused_with_the_columns_that_read_it() {
    for (text, columns, expected) in [
        ("period,re\n3,-1.9\n", "2", &[REAL][..]),
        ("period,value\n3,-1.9\n", "2", &[REAL]),
        ("# period value\n3 -1.9\n", "2", &[REAL]),
        ("3,-1.9\n", "2", &[REAL]),
        ("0,3,-1.9\n1,4,-1.9\n", "3", &[REAL, REAL]),
        ("-1.9,\n-1.9,\n", "1", &[REAL, REAL]),
        ("r,theta\n-0.75,0.1\n", "1,2", &[NECK]),
        ("name,im\na,-1.9\n", "2", &[REAL]),
        ("name,period\na,-1.9\n", "2", &[REAL]),
        ("Point,u,v\n1,-0.75,0.1\n", "2,3", &[NECK]),
        ("x,y,u,v\n3,4,-0.75,0.1\n", "3,4", &[NECK]),
        ("x,y,c\n-0.75,0.1,7\n", "1,2", &[NECK]),
        ("x,y,z\n3,4,-0.75+0.1i\n", "3", &[NECK]),
        ("c,re,im\n-0.75+0.1i,0.5,0.5\n", "1", &[NECK]),
        ("0,1\n-0.75,0.1\n", "0,1", &[NECK]),
        ("0,1\n-0.75,0.1\n", "1,2", &[I, NECK]),
        ("0;1\n-0,75;0,1\n", "0,1", &[NECK]),
        ("0\n-1.9\n", "0", &[REAL]),
        ("0\n-1.9\n", "1", &[[0.0, 0.0], REAL]),
        ("1,-1.9\n2,-1.9\n", "2", &[REAL, REAL]),
        ("7,-0.75,0.1\n", "2,3", &[NECK]),
        ("-1,9\n", "1,2", &[[-1.0, 9.0]]),
        ("My points\n-0.75,0.1\n", "1,2", &[NECK]),
        ("# the imaginary and the real part\n-0.75,0.1\n", "1,2", &[NECK]),
        ("re,im\n7,-0.75,0.1\n", "2,3", &[NECK]),
        ("re,im,\n1,-0.75,0.1\n2,0,1\n", "2,3", &[NECK, I]),
        ("re,im,note,\n1,-0.75,0.1,\n2,0,1,\n", "2,3", &[NECK, I]),
        ("period\tre\tim\tnote\n1\t3\t-0.75\t0.1\t\n", "3,4", &[NECK]),
    ] {
        let refused = list(text);
        refused.fails(2, &format!("--columns {columns}"));
        assert_eq!(refused.stdout, "", "{text}");
        assert_eq!(points(&with_columns(text, columns)), expected, "{text}");
    }
}

#[test]
fn columns_are_chosen_by_name_or_by_number() {
    for (text, columns, expected) in [
        ("x,y,c\n3,4,-0.75+0.1i\n", "X,Y", [3.0, 4.0]),
        ("# im re\n0.1,-0.75\n", "1,2", [0.1, -0.75]),
        ("# a b d\n9 0.1 -0.75\n", "d,b", NECK),
        ("a,A\n0.1,-0.75\n", "A,a", NECK),
        ("\"u\" \"v\"\n\"1\" -0.75 0.1\n", "u,v", NECK),
        ("7,-1.9,0.5\n", "2", REAL),
    ] {
        assert_eq!(points(&with_columns(text, columns)), [expected], "{text}");
    }
    for columns in ["a,z", "3", "1,1", "a,b,a", "A,a", "a,"] {
        with_columns("a,b\n0,0\n", columns).fails(2, "--columns");
    }
}
