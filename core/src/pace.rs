//! Lets firmware run while a solver thinks.
//!
//! The numerical code calls [`Pace::pause`] after each piece of work of about O(n²). Once the hook
//! has abandoned the call, only the loops that *search* end early, with a poor answer. All else
//! runs to its end, so no routine ever sees a half-made result. The driver then undoes the call.

use core::cell::Cell;

/// Whether the call under way can be, or has been, abandoned.
#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Committed,
    Tentative,
    Abandoned,
}

/// A hook, for the length of one call.
pub(crate) struct Pacer<'a> {
    /// Says whether to abandon the call.
    hook: &'a dyn Fn() -> bool,
    stage: Cell<Stage>,
}

impl<'a> Pacer<'a> {
    pub(crate) fn new(hook: &'a dyn Fn() -> bool) -> Self {
        Self { hook, stage: Cell::new(Stage::Committed) }
    }

    #[inline(always)]
    pub(crate) fn pace(&self) -> Pace<'_> {
        Pace(Some(self))
    }
}

/// The hook, if there is one.
#[derive(Clone, Copy)]
pub(crate) struct Pace<'a>(Option<&'a Pacer<'a>>);

impl Pace<'_> {
    pub(crate) const NONE: Self = Self(None);

    #[inline(always)]
    pub(crate) fn has_hook(self) -> bool {
        self.0.is_some()
    }

    /// Calls the hook, and says whether the call has been abandoned.
    #[cfg_attr(feature = "std", inline(always))]
    #[cfg_attr(not(feature = "std"), inline(never))]
    pub(crate) fn pause(self) -> bool {
        self.0.is_some_and(|Pacer { hook, stage }| {
            if hook() && stage.get() == Stage::Tentative {
                stage.set(Stage::Abandoned);
            }
            stage.get() == Stage::Abandoned
        })
    }

    /// Begins work that can be undone.
    pub(crate) fn begin(self) {
        self.0.inspect(|pacer| pacer.stage.set(Stage::Tentative));
    }

    /// Ends that work, and says whether it stands. The hook has no say in what follows.
    #[inline(always)]
    pub(crate) fn commit(self) -> bool {
        self.0.is_none_or(|Pacer { stage, .. }| {
            let stands = stage.get() != Stage::Abandoned;
            if stands {
                stage.set(Stage::Committed);
            }
            stands
        })
    }
}
