//! The CPU's lane types, and the choice among them at run time.
//!
//! Every path is eight lanes wide, made of as many registers as that takes, so that list code is
//! written once. Whatever a [`Task`] calls on lanes must be `#[inline(always)]`: only inlined code
//! is compiled with the path's instructions, and a closure is not inlined for certain.

mod columns;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pair;
mod portable;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use columns::{Columns, View};
use gpu_kernels::formula::Mirror;
use gpu_kernels::{Complex, Lanes};
pub(crate) use pair::Pair;

/// Lanes in the vector type that a [`Task`] gets.
pub(crate) const WIDTH: usize = 8;

/// Lanes that move to and from memory.
pub(crate) trait Vector: Lanes {
    /// One of the registers that it is made of. A loop with much state runs faster on one at a
    /// time, since the state then stays out of memory.
    type Register: Vector;
    const LANES: usize;
    /// How many independent orbits of this type keep the arithmetic units busy.
    const CHAINS: usize;

    fn load(from: &[f64]) -> Self;
    fn store(self, to: &mut [f64]);
    /// Bit k is lane k of the mask.
    fn bits(mask: Self::Mask) -> u32;
    /// Writes the lanes named in `keep` to the front of `to`. The rest of the first
    /// [`Self::LANES`] places may be overwritten. Bit patterns pass unchanged.
    fn compress(self, keep: u32, to: &mut [f64]);

    /// [`Complex::step`] from a mirror image of z, for a loop whose orbits fill nearly all the registers. The parts of c
    /// stay in memory until they are needed.
    #[inline(always)]
    fn step_in_place(mirror: Mirror, z: Complex<Self>, re: &Self, im: &Self) -> Complex<Self> {
        mirror.image(z).step(Complex::new(*re, *im))
    }
}

/// Work that is compiled once for each path.
pub(crate) trait Task {
    type Output;
    fn run<V: Vector>(self) -> Self::Output;
}

/// A set of vector instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[non_exhaustive]
pub enum Simd {
    /// AVX-512 on x86-64.
    Avx512,
    /// AVX2 with FMA on x86-64.
    Avx2,
    /// NEON on 64-bit ARM.
    Neon,
    /// No vector instructions.
    Scalar,
}

impl std::fmt::Display for Simd {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::Avx512 => "AVX-512",
            Self::Avx2 => "AVX2",
            Self::Neon => "NEON",
            Self::Scalar => "scalar",
        })
    }
}

impl Simd {
    /// The paths that this CPU can run, fastest first.
    pub(crate) fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Neon, Self::Scalar]
            .into_iter()
            .filter(|simd| simd.is_available())
    }

    pub(crate) fn best() -> Self {
        Self::available().next().unwrap_or(Self::Scalar)
    }

    pub(crate) fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => x86::has_avx512(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => x86::has_avx2(),
            Self::Neon => cfg!(target_arch = "aarch64"),
            other => other == Self::Scalar,
        }
    }

    /// Runs the task on this path, or on the scalar one if the CPU lacks it.
    pub(crate) fn run<T: Task>(self, task: T) -> T::Output {
        match self {
            // SAFETY: the guard has just found the instructions that the function is built with.
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 if x86::has_avx512() => unsafe { x86::run_avx512(task) },
            // SAFETY: as above.
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 if x86::has_avx2() => unsafe { x86::run_avx2(task) },
            #[cfg(target_arch = "aarch64")]
            Self::Neon => neon::run(task),
            _ => portable::run(task),
        }
    }
}

/// The lanes as an array.
#[inline(always)]
pub(crate) fn to_array<V: Vector>(lanes: V) -> [f64; WIDTH] {
    let mut array = [0.0; WIDTH];
    lanes.store(&mut array);
    array
}

/// Up to eight numbers as lanes. Spare lanes hold 0.
#[inline(always)]
pub(crate) fn gather<V: Vector>(numbers: impl Iterator<Item = Complex<f64>>) -> Complex<V> {
    let (mut re, mut im) = ([0.0; WIDTH], [0.0; WIDTH]);
    for (lane, number) in numbers.take(WIDTH).enumerate() {
        (re[lane], im[lane]) = (number.re, number.im);
    }
    Complex::new(V::load(&re), V::load(&im))
}

/// The bits of the first `count` lanes, or of all if there are fewer.
#[inline(always)]
pub(crate) fn first_lanes(count: usize) -> u32 {
    (1 << count.min(WIDTH)) - 1
}

/// The numbers of the lanes whose bits are set.
#[inline(always)]
pub(crate) fn lanes_in(bits: impl Into<u64>) -> impl Iterator<Item = usize> {
    let mut bits = bits.into();
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lane
    })
}

/// Defines methods of a register type from one intrinsic expression each.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) $(-> $output:ty)? $body:block)*) => {$(
        #[inline(always)]
        fn $name($($parameters)*) $(-> $output)? {
            // SAFETY: the register types are private, and only a task that `Simd::run` started
            // after finding their instructions can name them. Pointers come from slices that are
            // cut to the register's length first.
            #[allow(unused_unsafe)]
            unsafe { $body }
        }
    )*};
}

/// Defines binary operators of a register type from one intrinsic each.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! operators {
    ($type:ty: $($operator:ident $method:ident $intrinsic:ident),*) => {$(
        impl std::ops::$operator for $type {
            type Output = Self;
            intrinsics! { fn $method(self, other: Self) -> Self { Self($intrinsic(self.0, other.0)) } }
        }
    )*};
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use {intrinsics, operators};
