//! Midpoints longer than a double, for the balls in vector lanes. docs/enclose.md proves each line.
//!
//! A number is a sum of doubles, its *words*, each of which holds 24 binary places. The product of two
//! words is then exact, and so is a column of such products. So a step in N words is long
//! multiplication in N (N + 1) fused operations, with one pass for the carries.

use super::ball::{Ball, modulus, radius_of_square};
use super::rounding::up;
use gpu_kernels::{Complex, Lanes, power_of_two};

pub(crate) const WORD_BITS: i32 = 24;
/// With more, the last column of a product would underflow.
pub(crate) const MOST_WORDS: usize = 40;
/// A midpoint of a larger modulus must not be stepped, since its columns would be rounded.
pub(crate) const LARGEST: f64 = 4.0;

/// Word k is a whole multiple of this.
pub(crate) const fn unit(k: usize) -> f64 {
    power_of_two(-WORD_BITS * (k as i32 + 1))
}

/// The sum of the words. Each part of a word but the first is at most half the unit of the one before.
pub(crate) type Words<V, const N: usize> = [Complex<V>; N];

/// The nearest multiple of `unit`. The sum has no place below that unit, so the addition does the rounding.
#[inline(always)]
fn rounded<V: Lanes>(z: Complex<V>, unit: f64) -> Complex<V> {
    let shift = 1.5 * power_of_two(52) * unit;
    (z + Complex::splat(shift, shift)) - Complex::splat(shift, shift)
}

impl<V: Lanes, const N: usize> Ball<V, Words<V, N>> {
    /// The sum of the first two words, which is exact, and within `unit(1)` of the midpoint.
    #[inline(always)]
    pub(crate) fn leading(&self) -> Complex<V> {
        self.mid[0] + self.mid[1]
    }

    #[inline(always)]
    pub(crate) fn coarse(&self) -> Ball<V> {
        Ball { mid: self.leading(), radius: up(self.radius + V::splat(unit(1))) }
    }

    /// Comes to hold z² + c for every z in the ball, and for every c whose digits begin with these words.
    /// They are not negative but for the first, and are under the unit of the one before.
    /// Neither c nor [`Self::leading`] may be larger than [`LARGEST`].
    #[inline(always)]
    pub(crate) fn step(&mut self, c: &Words<V, N>) {
        const { assert!(2 <= N && N <= MOST_WORDS) };
        let size = modulus(self.leading()) + V::splat(unit(1));
        let rounding = V::splat((N as f64 / 2.0 + 2.0) * unit(N - 1));
        self.radius = radius_of_square(size, self.radius, rounding);

        let mut carry = rounded(column(&self.mid), unit(N - 1));
        // Only with k a constant does the compiler keep a column in registers.
        macro_rules! from_the_last {
            ($($k:literal)*) => {$(
                let k = MOST_WORDS - $k;
                if k < N {
                    let sum = column(&self.mid[..k]) + c[k] + carry;
                    carry = rounded(sum, unit(k - 1));
                    self.mid[k] = sum - carry;
                }
            )*};
        }
        from_the_last!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32 33 34 35 36 37 38 39);
        self.mid[0] = carry + c[0];
    }
}

/// The first word times the last, plus the second times the last but one, and so on to the end.
#[inline(always)]
fn column<V: Lanes>(words: &[Complex<V>]) -> Complex<V> {
    let (half, last) = (words.len() / 2, words.len() - 1);
    if half == 0 {
        return words[0] * words[0];
    }
    let mut sum = words[0] * words[last];
    for k in 1..half {
        sum = words[k].mul_add(words[last - k], sum);
    }
    if last % 2 == 0 { words[half].mul_add(words[half], sum.twice()) } else { sum.twice() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::fixed::{Fixed, point};
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus as Random;

    /// It holds the square of the longest midpoint exactly.
    type Exact = Fixed<2100>;

    fn sum(words: &[Complex<f64>]) -> Exact {
        words.iter().fold(Exact::real(0.0), |sum, &word| sum.plus(&Exact::new(word)))
    }

    /// Every fourth case has words of the greatest size and of one sign, which fill the columns the most.
    fn one_step<const N: usize>(random: &mut Random) {
        let full = f64::from(1 << WORD_BITS);
        for case in 0..200 {
            let mut words = |least: f64, most: f64| -> Words<f64, N> {
                let first = rounded(point(random, LARGEST * 0.707), unit(0));
                let mut digit =
                    || if case % 4 == 0 { most } else { random.random_range(least..most).floor() };
                std::array::from_fn(|k| {
                    if k == 0 { first } else { Complex::new(digit(), digit()).scaled(unit(k)) }
                })
            };
            let (mid, c) = (words(-full / 2.0, full / 2.0), words(0.0, full - 1.0));
            let mut z = Ball { mid, radius: 0.0 };
            z.step(&c);
            for (re, im) in [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)] {
                let c = sum(&c).plus(&Exact::new(Complex::new(re, im).scaled(unit(N - 1))));
                let error = sum(&mid).times(&sum(&mid)).plus(&c).minus(&sum(&z.mid));
                assert!(error.modulus_against(z.radius).is_le(), "{N} words: {mid:?}");
            }
            for (k, word) in z.mid.iter().enumerate() {
                assert_eq!(rounded(*word, unit(k)), *word);
                assert!(k == 0 || word.re.abs().max(word.im.abs()) <= unit(k - 1) / 2.0);
            }
            assert!(z.radius < N as f64 * 2.0 * unit(N - 1));
        }
    }

    #[test]
    fn a_step_holds_the_exact_one_for_every_further_digit_of_c() {
        let random = &mut Random::seed_from_u64(1);
        one_step::<2>(random);
        one_step::<4>(random);
        one_step::<9>(random);
        one_step::<MOST_WORDS>(random);
    }

    /// The real orbit at −1.9 is chaotic, and loses most of a bit in each step.
    #[test]
    fn an_orbit_stays_in_its_balls_until_they_are_useless() {
        let mut c = [Complex::default(); 13];
        c[0] = rounded(Complex::new(-1.9, 0.0), unit(0));
        let parameter = sum(&c).plus(&Exact::real(0.99 * unit(12)));
        let (mut z, mut exact) =
            (Ball { mid: [Complex::default(); 13], radius: 0.0 }, Exact::real(0.0));
        let mut steps = 0;
        while z.radius < 0.25 {
            z.step(&c);
            (exact, steps) = (exact.times(&exact).plus(&parameter), steps + 1);
            assert!(exact.minus(&sum(&z.mid)).modulus_against(z.radius).is_le());
            assert!(
                exact.minus(&Exact::new(z.leading())).modulus_against(z.coarse().radius).is_le()
            );
        }
        assert!(steps > 300, "{steps}");
    }
}
