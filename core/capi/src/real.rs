//! The precision that the library is built in.

/// The type of parameters and values.
#[cfg(not(feature = "double"))]
pub type Real = f32;

/// The type of parameters and values.
#[cfg(feature = "double")]
pub type Real = f64;
