//! Global optimization of costly functions on the desktop.

#[cfg(any(feature = "runner", feature = "trading"))]
#[allow(dead_code, unused_imports, reason = "each feature uses only a part")]
mod output;
#[cfg(any(feature = "runner", feature = "trading"))]
#[allow(dead_code, unused_imports, reason = "each feature uses only a part")]
mod table;
