//! All that depends on the operating system.
//!
//! The *portable* back end needs only POSIX. On Linux another takes its place, which watches and confines a module more
//! closely. `REPOK_PORTABLE=1` keeps to the portable one, so that both can be tested on one machine.

#[cfg(target_os = "linux")]
mod filter;
#[cfg(target_os = "linux")]
mod linux;
mod portable;
mod system;

use std::sync::LazyLock;

#[cfg(target_os = "linux")]
pub use mimalloc::MiMalloc as UsualAllocator;
#[cfg(not(target_os = "linux"))]
pub use std::alloc::System as UsualAllocator;
pub use system::{HUGE_PAGE, System, Times};

/// The back end in use.
pub fn system() -> &'static dyn System {
    static CHOSEN: LazyLock<&dyn System> = LazyLock::new(|| {
        #[cfg(target_os = "linux")]
        if std::env::var_os("REPOK_PORTABLE").is_none_or(|switch| switch.is_empty() || switch == "0") {
            return &linux::Linux;
        }
        &portable::Portable
    });
    *CHOSEN
}
