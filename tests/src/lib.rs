//! Standard test problems.
