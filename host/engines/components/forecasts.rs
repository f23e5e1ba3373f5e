//! The tables of forecasts. Those for satellites are measured once, on the two largest components.

use crate::hardware::simd::{Simd, Task, Vector, paths};
use gpu_kernels::Complex;
use gpu_kernels::components::Tables;
use gpu_kernels::components::draw::Draw;
use gpu_kernels::components::drawn::Drawn;
use gpu_kernels::components::forecast::{Forecast, TABLED, plain_area};
use gpu_kernels::components::math::{ZERO, gcd, turn};
use gpu_kernels::components::network::Network;
use gpu_kernels::components::nucleus::{Component, Convergence, Kind};
use gpu_kernels::components::satellite::Satellite;
use gpu_kernels::components::sums::Part;
use std::collections::HashMap;
use std::sync::OnceLock;

/// c(λ) = −1 + λ/4
const LARGEST_DISC: Component = Component {
    c: Complex { re: -1.0, im: 0.0 },
    a1: Complex { re: 0.25, im: 0.0 },
    a2: ZERO,
    period: 2,
};

/// They are the same on every machine.
pub(super) fn tables() -> &'static Tables {
    static TABLES: OnceLock<Tables> = OnceLock::new();
    TABLES.get_or_init(|| {
        let [of_cardioid, of_disc] = [Component::MAIN_CARDIOID, LARGEST_DISC].map(Family::new);
        // A satellite's molecule holds forecasts of its own, so the disc's table is a fixed point.
        let mut discs = Forecast::new(Kind::Disc, |_, _| None);
        for _ in 0..3 {
            discs = of_disc.table(Kind::Disc, &discs);
        }
        let mut weights = include_str!("outlook.txt").split_whitespace().map(str::parse);
        let islands = Network::new(|| weights.next().and_then(Result::ok).expect("a weight"));
        Tables { satellites: [of_cardioid.table(Kind::Cardioid, &discs), discs], islands }
    })
}

/// A component and its tabled satellites, by a and q.
struct Family {
    parent: Component,
    satellites: HashMap<(u32, u32), Component>,
}

impl Family {
    fn new(parent: Component) -> Self {
        let fractions = (2..=TABLED).flat_map(|q| (1..=q / 2).map(move |a| (a, q)));
        let satellites = fractions
            .filter(|&(a, q)| gcd(a, q) == 1)
            .filter_map(|(a, q)| Some(((a, q), Simd::best().run(FindSatellite { parent, a, q })?)));
        Self { parent, satellites: satellites.collect() }
    }

    fn table(&self, kind: Kind, discs: &Forecast) -> Forecast {
        Forecast::new(kind, |a, q| {
            let satellite = self.satellites.get(&(a, q))?;
            let root = turn(f64::from(a) / f64::from(q));
            let molecule = satellite.two_term_area() + discs.total(satellite);
            Some(molecule / plain_area(&self.parent, kind, root, q))
        })
    }
}

/// It is scalar code, and a task only so that it is compiled with fused multiply-adds.
struct FindSatellite {
    parent: Component,
    a: u32,
    q: u32,
}

impl Task for FindSatellite {
    type Output = Option<Component>;
    paths!();

    #[inline(always)]
    fn run<V: Vector>(self) -> Option<Component> {
        let parent = Drawn::new(self.parent, Kind::Disc, Part::MainMolecule, Draw::root(0));
        let root = turn(f64::from(self.a) / f64::from(self.q));
        let mut satellite = Satellite::new(parent, root, self.q, 0.0);
        loop {
            match satellite.update(&satellite.pass().finish(), 1e-4) {
                Convergence::Again => {}
                Convergence::Done(component) => return Some(component),
                Convergence::Failed => return None,
            }
        }
    }
}
