//! Each operation must hold its exact result.

use super::*;
use crate::numerics::fixed::Fixed;
use dashu_int::IBig;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

type Exact = Fixed<1500>;

/// The decimal places of a random operand.
const PLACES: usize = 120;

trait Tested: ScalarBall {
    fn midpoint(&self) -> Exact;

    fn holds(&self, z: &Exact) -> bool {
        z.minus(&self.midpoint()).modulus_against(self.radius()).is_le()
    }
}

impl Tested for UnfusedBall {
    fn midpoint(&self) -> Exact {
        Exact::new(self.mid)
    }
}

impl Tested for DoubleDoubleBall {
    fn midpoint(&self) -> Exact {
        self.high.midpoint().plus(&Exact::new(self.low))
    }
}

impl Tested for LongBall {
    fn midpoint(&self) -> Exact {
        let part = |x: &IBig| Exact::shifted(x.to_string().parse().unwrap(), self.mid.exponent);
        Fixed(part(&self.mid.re), part(&self.mid.im))
    }
}

fn random_decimal(random: &mut Random) -> String {
    let zeros = "0".repeat(random.random_range(0..4_usize).pow(3));
    let digit = |_| char::from(random.random_range(b'0'..=b'9'));
    let digits: String = (zeros.len()..PLACES).map(digit).collect();
    format!("{}.{zeros}{digits}", ["0", "-0", "1", "-1"][random.random_range(0..4)])
}

fn operations_enclose<B: Tested<Coarse: Tested>>(bits: i64, around: impl Fn(&str, &str) -> B) {
    let random = &mut Random::seed_from_u64(bits as u64);
    for case in 0..2000 {
        let [(a, x), (b, y), (c, z)] = [(); 3].map(|()| {
            let (re, im) = (random_decimal(random), random_decimal(random));
            let (ball, truth) = (around(&re, &im), Exact::parse(&re, &im));
            assert!(ball.holds(&truth), "{re} {im}");
            // With no radius to hide behind, the rounding of the operation must be covered itself.
            match case % 3 {
                0 => (ball, truth),
                1 => (ball.with_radius(Magnitude::ZERO), ball.midpoint()),
                _ => {
                    let rim = Exact::real([-0.125, 0.125][random.random_range(0..2)]);
                    (ball.with_radius(Magnitude::two_to(-3)), ball.midpoint().plus(&rim))
                }
            }
        });
        let (result, truth) = (a.mul_add(&b, &c), x.times(&y).plus(&z));
        assert!(result.holds(&truth) && result.coarse().holds(&truth));
        assert!(a.mul_add(&a, &c).holds(&x.times(&x).plus(&z)));
        assert!(a.minus(&b).holds(&x.minus(&y)));
        assert!(a.twice().conjugate().holds(&Fixed(2 * &x.0, -2 * &x.1)));
        assert!(x.modulus_against(a.most()).is_le());
        assert!(a.least().is_none_or(|least| x.modulus_against(least).is_ge()));
        assert!(case % 3 == 2 || result.radius() < Magnitude::two_to(12 - bits));
    }
}

#[test]
fn every_kind_of_ball_holds_the_exact_results_and_is_tight() {
    let (over, under) =
        (|text: &str| text.replace('.', "").parse().unwrap(), IBig::from(10).pow(PLACES));
    operations_enclose(53, |re, im| {
        UnfusedBall::around(Complex::new(re.parse().unwrap(), im.parse().unwrap()))
    });
    operations_enclose(106, |re, im| DoubleDoubleBall::of_ratio(over(re), over(im), &under));
    operations_enclose(212, |re, im| LongBall::of_ratio(over(re), over(im), &under, 212));
}
