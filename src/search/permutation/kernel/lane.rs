//! The widths that a vector's lanes can have, and the four operations that the kernel needs.

use bytemuck::Pod;
use pulp::Simd;

use crate::search::permutation::line::Time;

pub trait Lane: Pod + Ord + Send + Sync + Into<Time> {
    type Vector<S: Simd>: Pod;

    /// No time is this long, so it can stand for "no such move".
    const MAX: Self;

    /// For a time below [`Self::MAX`].
    fn of(time: Time) -> Self;
    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    /// Wraps around.
    fn sum<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn least<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    fn most<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! lane {
    ($lane:ty, $vector:ident, $splat:ident, $($name:ident = $operation:ident),*) => {
        impl Lane for $lane {
            type Vector<S: Simd> = S::$vector;

            const MAX: Self = <$lane>::MAX;

            fn of(time: Time) -> Self {
                time as Self
            }

            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }

            $(
                #[inline(always)]
                fn $name<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                    simd.$operation(a, b)
                }
            )*
        }
    };
}

lane!(u16, u16s, splat_u16s, sum = add_u16s, least = min_u16s, most = max_u16s);
lane!(u32, u32s, splat_u32s, sum = add_u32s, least = min_u32s, most = max_u32s);
lane!(u64, u64s, splat_u64s, sum = add_u64s, least = min_u64s, most = max_u64s);
