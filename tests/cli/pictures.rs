//! `render`

use crate::support::{AREA, Folder, number, rows};
use std::fs;

/// The width and the pixels of what `render` draws.
pub fn render(arguments: &str) -> (usize, Vec<[u8; 3]>) {
    let folder = Folder::new();
    assert_eq!(folder.run(&format!("render --out set.png {arguments}")).code, Some(0));
    let file = std::io::Cursor::new(fs::read(folder.path("set.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    let width = reader.next_frame(&mut bytes).unwrap().width as usize;
    (width, bytes.as_chunks().0.to_vec())
}

#[test]
fn the_dark_pixels_have_the_area_of_the_set() {
    let (width, pixels) = render("--region -2,0.5,-1.25,1.25 --pixels 500");
    assert_eq!((width, pixels.len()), (500, 250_000));
    let dark = pixels.iter().filter(|&&pixel| pixel == [0; 3]).count() as f64 * 0.005f64.powi(2);
    assert!((AREA - 0.05..AREA).contains(&dark), "{dark}");
}

#[test]
fn up_is_the_positive_imaginary_direction() {
    let (width, pixels) = render("--centre 0,0.9 --width 0.1 --pixels 10x100");
    assert!(pixels[width / 2] != [0; 3] && pixels[99 * width + width / 2] == [0; 3]);
}

#[test]
fn the_tiles_drawn_are_those_that_quadtree_counts() {
    let (_, pixels) = render("--style tiles --depth 7 --region -2,0.5,0,2.5 --pixels 128");
    let row = rows("quadtree --depth 7").pop().unwrap();
    let count = |colour| pixels.iter().filter(|&&pixel| pixel == colour).count() as f64;
    assert_eq!(count([236, 130, 40]), number(&row, "partly_outside"));
    assert_eq!(count([40, 140, 112]) + count([20, 80, 66]), number(&row, "inside"));
}

#[test]
fn each_period_has_a_colour_that_covers_its_published_area() {
    let (_, pixels) = render("--style periods --region -2,0.5,-1.25,1.25 --pixels 1000");
    let at = |re: f64, im: f64| {
        pixels[((1.25 - im) * 400.0) as usize * 1000 + ((re + 2.0) * 400.0) as usize]
    };
    // A point of each of the periods 1 to 4, and the area of that period (girving/mandelbrot).
    for (re, im, area) in
        [(0.0, 0.0, 1.17810), (-1.0, 0.0, 0.19635), (-0.12, 0.74, 0.05654), (-1.31, 0.0, 0.02328)]
    {
        let painted =
            pixels.iter().filter(|&&pixel| pixel == at(re, im)).count() as f64 / 160_000.0;
        assert!((painted - area).abs() < 5e-4, "{painted} at {re} + {im}i");
    }
    assert_eq!(at(-1.757, 0.0), at(-0.12, 0.74), "the island of period 3");
}

#[test]
fn a_picture_holds_its_region_and_a_command_that_draws_it_again() {
    for options in [
        "--centre -0.7454,0.113 --width 0.005 --max-iter 900",
        "--degree 3 --style periods --key",
        "--style tiles --depth 5",
    ] {
        let folder = Folder::new();
        assert_eq!(
            folder.run(&format!("render --out first.png --pixels 90 {options}")).code,
            Some(0)
        );
        let file = fs::read(folder.path("first.png")).unwrap();
        let reader = png::Decoder::new(std::io::Cursor::new(&file)).read_info().unwrap();
        let text = |name| {
            &reader
                .info()
                .uncompressed_latin1_text
                .iter()
                .find(|it| it.keyword == name)
                .unwrap()
                .text
        };
        let command = text("Command").strip_prefix("mandelarea ").unwrap().replace('\'', "");
        assert!(command.contains(text("Region")), "{command}");
        assert_eq!(folder.run(&format!("{command} --out second.png")).code, Some(0), "{command}");
        assert!(fs::read(folder.path("second.png")).unwrap() == file, "{command}");
    }
}

#[test]
fn the_key_gives_the_colour_of_each_period_and_is_drawn_under_the_picture() {
    let options = "--style periods --pixels 400x300";
    let (key, (_, plain)) = (Folder::new().rows(&format!("render {options}")), render(options));
    let (_, keyed) = render(&format!("{options} --key"));
    assert!(key.len() == 16 && key[0]["period"] == 1 && keyed.starts_with(&plain));
    for entry in key {
        let count = |pixels: &[[u8; 3]]| {
            pixels
                .iter()
                .filter(|[r, g, b]| entry["colour"] == format!("#{r:02x}{g:02x}{b:02x}"))
                .count()
        };
        assert_eq!(
            (count(&plain) as f64, count(&keyed[plain.len()..])),
            (number(&entry, "pixels"), 49)
        );
    }
    Folder::new().run("render --key").fails(2, "--style periods");
}

#[test]
fn a_picture_that_cannot_be_drawn_is_refused() {
    let folder = Folder::new();
    folder.run("render --width 1e-18").fails(2, "double precision");
    folder.run("render --width -1").fails(2, "positive");
    folder.run("render --pixels 100000x2").fails(2, "--pixels");
    folder.run("render --out nowhere/set.png").fails(1, "nowhere");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 0);
}
