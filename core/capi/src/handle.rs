//! A solver in the caller's buffer, which holds a [`Handle`], then the solver, then its storage.

use core::{
    cell::Cell,
    ffi::c_void,
    ops::{Deref, DerefMut},
    ptr::{self, NonNull},
    slice,
};

use frugalopt_core::{Options, Problem};

use crate::{
    Config, Method, Real, Status,
    method::Erased,
    operations::Operations,
    pointer,
    status::{Refusal, status_of},
};

/// A solver. It lives in its buffer and needs no freeing.
#[repr(align(8))]
pub struct Handle {
    /// See [`seal`].
    seal: usize,
    solver: Erased,
    param_count: u8,
    constraint_count: u8,
    /// Whether there is a [`Call`].
    is_busy: Cell<bool>,
}

/// What only a handle that this program built at this address is likely to hold.
///
/// A solver points to its storage and to code. Both are still there when retained RAM outlasts a reset, but not in a
/// copy, in another build, or in a process that was loaded elsewhere. So the seal depends on the handle's address, on
/// where the code and the constants lie, and on the release.
fn seal(handle: *const Handle) -> usize {
    static RELEASE: &str = env!("CARGO_PKG_VERSION");
    let addresses = [handle.addr(), (frugalopt_init as *const ()).addr(), (&raw const RELEASE).addr()];
    // Any odd multiplier keeps each step one to one.
    addresses.into_iter().chain(RELEASE.bytes().map(usize::from)).fold(!0, |seal, part| (seal ^ part).wrapping_mul(31))
}

impl Handle {
    /// # Safety
    /// As for [`pointer`](mod@pointer).
    #[inline(never)]
    pub(crate) unsafe fn open<'a>(handle: *const Self) -> Result<Call<'a>, Status> {
        pointer::check(handle)?;
        // SAFETY: the pointer is checked, and a reference is made only once the seal shows a whole handle.
        let handle = unsafe { if (*handle).seal == seal(handle) { &*handle } else { return Err(Status::NotASolver) } };
        if handle.is_busy.replace(true) { Err(Status::Busy) } else { Ok(Call(handle)) }
    }
}

/// The sole use of a solver for one call, so that a callback cannot enter it again.
pub(crate) struct Call<'a>(&'a Handle);

impl Call<'_> {
    pub(crate) fn param_count(&self) -> usize {
        self.0.param_count.into()
    }

    pub(crate) fn constraint_count(&self) -> usize {
        self.0.constraint_count.into()
    }
}

impl Deref for Call<'_> {
    type Target = dyn Operations;

    fn deref(&self) -> &Self::Target {
        // SAFETY: a sealed handle points to the solver behind it, in the same buffer.
        unsafe { self.0.solver.as_ref() }
    }
}

impl DerefMut for Call<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        // SAFETY: as for `deref`, and there is no other call.
        unsafe { &mut *self.0.solver.as_ptr() }
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.0.is_busy.set(false);
    }
}

/// Gives the size in bytes of the buffer that `config` needs. It differs between targets and between releases.
/// FRUGALOPT_SIZE gives a bound when compiling.
///
/// The config is checked in full only by frugalopt_init.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_size_f64"))]
pub unsafe extern "C" fn frugalopt_size(config: *const Config, size: *mut usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        pointer::output(size)?.write(lay_out(config, None).map_err(|Refusal(status, _)| status)?);
        Ok(())
    })
}

/// Builds a solver in `buffer`, which must be aligned to FRUGALOPT_ALIGN and must then be neither moved nor touched.
///
/// On an error `*solver` is null. If a parameter or constraint is at fault and `culprit` is not null, `*culprit` is
/// its index.
#[unsafe(no_mangle)]
#[cfg_attr(feature = "double", unsafe(export_name = "frugalopt_init_f64"))]
pub unsafe extern "C" fn frugalopt_init(
    config: *const Config,
    buffer: *mut c_void,
    size: usize,
    solver: *mut *mut Handle,
    culprit: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let solver = pointer::output(solver)?.write(ptr::null_mut());
        pointer::check(buffer.cast::<Handle>())?;
        lay_out(config, Some((NonNull::new_unchecked(buffer.cast()), size))).map_err(|Refusal(status, index)| {
            if let (Some(index), Ok(culprit)) = (index, pointer::output(culprit)) {
                culprit.write(index);
            }
            status
        })?;
        *solver = buffer.cast();
        Ok(())
    })
}

/// Gives the size that a config needs, and builds the solver if there is a buffer. As one function, the two share the
/// code that translates the config.
///
/// # Safety
/// The header's contract, and the buffer is aligned.
#[inline(never)]
unsafe fn lay_out(config: *const Config, buffer: Option<(NonNull<Handle>, usize)>) -> Result<usize, Refusal> {
    // SAFETY: the caller's promise.
    let config = unsafe { Config::read(config) }?;
    let lay_out = |method: &Method, problem: &Problem<Real>, options: &Options<Real>| {
        let offset = size_of::<Handle>() + method.solver_size;
        let len = (method.storage_len)(problem, options);
        let needed = len.checked_mul(size_of::<Real>()).and_then(|bytes| bytes.checked_add(offset));
        let needed = needed.ok_or(Status::BadOption)?;
        let Some((handle, size)) = buffer else { return Ok(needed) };
        if size < needed {
            return Err(Status::TooShort.into());
        }
        // SAFETY: the buffer is aligned and large enough for the three parts, which do not overlap. The caller lends it
        // for as long as the solver is used. The zeros make the floats valid, and break any earlier seal.
        unsafe {
            handle.cast::<u8>().write_bytes(0, needed);
            let storage = slice::from_raw_parts_mut(handle.byte_add(offset).cast().as_ptr(), len);
            handle.write(Handle {
                solver: (method.build)(problem, options, &config.settings, storage, handle.add(1).cast())?,
                seal: seal(handle.as_ptr()),
                param_count: config.param_count as u8,
                constraint_count: config.constraint_count as u8,
                is_busy: Cell::new(false),
            });
        }
        Ok(needed)
    };
    // SAFETY: the caller's promise.
    unsafe { config.with_translation(lay_out) }
}
