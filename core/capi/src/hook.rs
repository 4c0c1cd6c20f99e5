//! The caller's hook, as the core calls it.

use core::{
    ffi::{c_int, c_void},
    ops::ControlFlow,
    ptr,
};

/// Does the firmware's own work while a solver thinks. It returns 0 to let the solver go on.
pub type Hook = Option<unsafe extern "C" fn(context: *mut c_void) -> c_int>;

pub(crate) struct Pacer {
    hook: Hook,
    context: *mut c_void,
    has_objected: bool,
}

impl Pacer {
    pub(crate) const NONE: Self = Self { hook: None, context: ptr::null_mut(), has_objected: false };

    /// # Safety
    /// `hook` may be called with `context` for as long as this is kept.
    pub(crate) unsafe fn new(hook: Hook, context: *mut c_void) -> Self {
        Self { hook, context, has_objected: false }
    }

    pub(crate) fn has_hook(&self) -> bool {
        self.hook.is_some()
    }

    /// Whether the hook wanted to abandon the last call that it was given to.
    pub(crate) fn has_objected(&self) -> bool {
        self.has_objected
    }

    /// The hook for one call.
    pub(crate) fn hook(&mut self) -> impl FnMut() -> ControlFlow<()> {
        self.has_objected = false;
        || {
            // SAFETY: as promised to `new`.
            let objects = self.hook.is_some_and(|hook| unsafe { hook(self.context) } != 0);
            self.has_objected |= objects;
            if objects { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
}
