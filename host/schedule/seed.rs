//! The seed of a run, and the random streams that come from it.

use gpu_kernels::hash::{fraction, hash};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Seed {
    pub value: u64,
    #[serde(skip)]
    drawn: bool,
}

impl Seed {
    /// A drawn seed has the 53 bits that a JSON reader keeps of a number.
    pub fn given_or_drawn(given: Option<u64>) -> Self {
        Self { value: given.unwrap_or_else(|| rand::random::<u64>() >> 11), drawn: given.is_none() }
    }

    /// The seed that is given, or else that of the run, or else a drawn one.
    pub fn of(given: Option<u64>, stored: Option<Self>) -> Self {
        Self::given_or_drawn(given.or(stored.map(|stored| stored.value)))
    }

    /// A drawn seed gives way to the stored one.
    pub fn or_stored(self, stored: Self) -> Self {
        if self.drawn { stored } else { self }
    }

    /// The key of the stream called `name`. Names are hashed in, never added to the seed, so
    /// neighbouring seeds share nothing.
    pub fn key(self, name: &[u64]) -> u64 {
        name.iter().fold(self.value, |key, &word| hash(key, word))
    }

    /// The first numbers of the stream called `name`, uniform in [0, 1).
    pub fn uniform<const N: usize>(self, name: &[u64]) -> [f64; N] {
        let mut stream = Xoshiro256PlusPlus::seed_from_u64(self.key(name));
        std::array::from_fn(|_| fraction(stream.next_u64()))
    }
}
