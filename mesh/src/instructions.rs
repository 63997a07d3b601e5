//! The choice of vector instructions, made when the program runs.

use std::sync::OnceLock;

/// The instructions the kernels run with. All give the same numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    /// Whatever the build target always has.
    Portable,
    /// 256-bit vectors on x86-64.
    Avx2,
}

impl InstructionSet {
    /// The widest set this processor has, unless `MELTFRONT_SIMD` is `portable`.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<InstructionSet> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let is_limited = std::env::var("MELTFRONT_SIMD").is_ok_and(|asked| asked == Self::Portable.name());
            if is_limited { Self::Portable } else { Self::widest() }
        })
    }

    pub(crate) fn widest() -> Self {
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            return Self::Avx2;
        }
        Self::Portable
    }

    /// `portable` or `avx2`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
        }
    }
}
