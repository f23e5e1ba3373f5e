//! Every method through the library, at sizes that take a moment.
//!
//!     cargo run --release --example tour

use mandelarea::{Map, Session, catalogue, cell_map, certify, components, estimate};
use mandelarea::{enclose, point, quadtree, refine, sample, series};

fn main() -> mandelarea::Result<()> {
    let session = Session::default();

    let sum = components::Config::new(components::Goal::Error(1e-6));
    let summed = components::run(&sum, &session)?.result.rows.remove(0);
    println!("sum       {:.7} ± {:.7}", summed.area, summed.ci95);

    let mut wanted = catalogue::Config::default();
    wanted.min_area = Some(1e-4);
    let listed = catalogue::run(&wanted, &session)?.result.rows.len();
    println!("catalogue {listed} components of area 1e-4 or more");

    let mut rasters = estimate::Config::default();
    rasters.sizes = vec![1024];
    let counted = estimate::run(&rasters, &session)?.result.rows.remove(0);
    println!("estimate  {:.5} ± {:.5}", counted.area, counted.ci95.unwrap_or(f64::NAN));

    let goal = refine::Config::new(refine::Goal::Error(1e-4));
    let refined = refine::run(&goal, &session)?.result.rows.remove(0);
    println!("refine    {:.5} ± {:.5}", refined.area, refined.ci95);

    let mut cubic = goal.clone();
    cubic.map = Map::Multibrot { degree: 3 };
    let other = refine::run(&cubic, &session)?.result;
    println!("          {:.5} for {}", other.rows[0].area, other.map);

    let mut designs = sample::Config::default();
    (designs.methods, designs.points) = (vec![sample::Design::Sobol], 1 << 16);
    let sampled = sample::run(&designs, &session)?.result.rows.remove(0);
    println!("sample    {:.4} at limit {}", sampled.area, sampled.max_iter);

    if let Some(row) = quadtree::run(&quadtree::Config::new(10), &session)?.result.rows.last() {
        println!("quadtree  {} to {}", row.lower, row.upper);
    }
    if let Some(row) = certify::run(&certify::Config::new(10), &session)?.result.rows.last() {
        println!("certify   {} to {}", row.lower, row.upper);
        assert!((row.lower..row.upper).contains(&refined.area));
    }
    if let Some(row) = enclose::run(&enclose::Config::new(1e-2), &session)?.result.rows.last() {
        println!("enclose   {} to {}, at a risk of {:e}", row.lower, row.upper, row.risk);
    }
    if let Some(row) = cell_map::run(&cell_map::Config::new(9), &session)?.result.rows.last() {
        println!("cell-map  at least {}", row.lower);
    }
    if let Some(row) = series::run(&series::Config::new(4094), &session)?.result.rows.last() {
        println!("series    at most {}", row.upper);
    }
    println!("point     {:?}", point::run(-0.75, 0.1, 1000)?.verdict);
    Ok(())
}
