//! Global optimization of costly functions on the desktop.
