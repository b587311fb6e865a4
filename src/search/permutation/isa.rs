//! The vector instructions that this processor has, found at run time.

use pulp::{Simd, WithSimd};

#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    /// Arrays of 128 bits, which the compiler turns into whatever every processor of the target has.
    Baseline,
}

impl InstructionSet {
    /// Widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Self::Neon),
            Some(Self::Baseline),
        ]
        .into_iter()
        .flatten()
    }

    pub fn widest() -> Self {
        Self::available().next().unwrap_or(Self::Baseline)
    }

    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
            Self::Baseline => "baseline",
        }
    }

    /// Runs the copy of `work` that was compiled for these instructions.
    #[inline]
    pub fn run<W: WithSimd>(self, work: W) -> W::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(simd) => Simd::vectorize(simd, work),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(simd) => Simd::vectorize(simd, work),
            #[cfg(target_arch = "aarch64")]
            Self::Neon(simd) => Simd::vectorize(simd, work),
            Self::Baseline => Simd::vectorize(pulp::Scalar128b, work),
        }
    }

    pub fn vector_bytes(self) -> usize {
        struct Size;
        impl WithSimd for Size {
            type Output = usize;

            fn with_simd<S: Simd>(self, _: S) -> usize {
                size_of::<S::u16s>()
            }
        }
        self.run(Size)
    }
}

/// Memory that can be read as numbers of any width, or as vectors of them.
#[derive(Clone, Default)]
pub struct Aligned(Vec<CacheLine>);

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

impl Aligned {
    /// Room for `count` items, and perhaps a few more, all zero.
    pub fn zeros<T>(count: usize) -> Self {
        Self(vec![CacheLine([0; 64]); (count * size_of::<T>()).div_ceil(size_of::<CacheLine>())])
    }

    pub fn of<T: bytemuck::Pod>(items: impl Iterator<Item = T>) -> Self {
        let items: Vec<T> = items.collect();
        let mut aligned = Self::zeros::<T>(items.len());
        aligned.view_mut()[..items.len()].copy_from_slice(&items);
        aligned
    }

    #[inline(always)]
    pub fn view<T: bytemuck::Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn view_mut<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}
