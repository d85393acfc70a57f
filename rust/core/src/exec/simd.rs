//! The choice of vector instructions, made at run time.

use std::sync::LazyLock;

use pulp::Arch;

use crate::{Error, Result};

const VARIABLE: &str = "MANYFRONT_SIMD";

#[derive(Debug, Clone, Copy)]
pub struct Level {
    name: &'static str,
    arch: Arch,
}

impl Level {
    /// The levels this processor can run, the best last.
    pub fn available() -> Vec<Self> {
        let candidates = [
            ("portable", Some(Arch::Scalar)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx2", pulp::x86::V3::try_new().map(Arch::V3)),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            ("avx512", pulp::x86::V4::try_new().map(Arch::V4)),
            #[cfg(target_arch = "aarch64")]
            ("neon", pulp::aarch64::Neon::try_new().map(Arch::Neon)),
        ];
        candidates.into_iter().filter_map(|(name, arch)| Some(Self { name, arch: arch? })).collect()
    }

    /// The best level, or the one that `MANYFRONT_SIMD` names.
    pub fn selected() -> Result<Self> {
        static SELECTED: LazyLock<Result<Level>> = LazyLock::new(|| {
            let wanted = std::env::var(VARIABLE).unwrap_or_default().to_lowercase();
            let levels = Level::available();
            let found = levels.iter().rfind(|level| wanted.is_empty() || level.name == wanted);
            found.copied().ok_or_else(|| {
                let names: Vec<_> = levels.iter().map(|level| level.name).collect();
                let names = names.join(", ");
                Error::Invalid(format!("{VARIABLE} is {wanted:?}, but this processor runs {names}"))
            })
        });
        SELECTED.clone()
    }

    pub fn name(self) -> &'static str {
        self.name
    }

    #[inline(always)]
    pub(super) fn arch(self) -> Arch {
        self.arch
    }
}
