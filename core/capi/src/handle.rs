//! A solver in the caller's buffer, which holds a [`Handle`], then the solver, then its storage.

use core::{ffi::c_void, ptr::NonNull, slice};

use frugalopt_core::{Options, Problem, Solver};

use crate::{
    Config, Method, Status,
    method::Erased,
    pointer,
    status::{Refusal, status_of},
};

/// A solver. It lives in its buffer and needs no freeing.
#[repr(align(8))]
pub struct Handle {
    /// See [`seal`].
    seal: usize,
    solver: Erased,
    pub(crate) param_count: usize,
    pub(crate) constraint_count: usize,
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
    pub(crate) unsafe fn open<'a>(handle: *const Self) -> Result<&'a Self, Status> {
        pointer::check(handle)?;
        // SAFETY: the pointer is checked, and a reference is made only once the seal shows a whole handle.
        unsafe { if (*handle).seal == seal(handle) { Ok(&*handle) } else { Err(Status::NotASolver) } }
    }

    /// # Safety
    /// As for [`open`](Self::open), and nothing else may use the solver during `'a`.
    pub(crate) unsafe fn open_mut<'a>(handle: *mut Self) -> Result<&'a mut dyn Solver<f32>, Status> {
        // SAFETY: a sealed handle points to the solver behind it, and the caller promises the rest.
        unsafe { Ok(&mut *Self::open(handle)?.solver.as_ptr()) }
    }

    pub(crate) fn solver(&self) -> &dyn Solver<f32> {
        // SAFETY: a sealed handle points to the solver behind it, in the same buffer.
        unsafe { self.solver.as_ref() }
    }
}

/// The storage's offset in the buffer, its length in floats, and the size of the whole.
fn layout(method: &Method, problem: &Problem<f32>, options: &Options<f32>) -> Result<[usize; 3], Status> {
    let (offset, len) = (size_of::<Handle>() + method.solver_size, (method.storage_len)(problem, options));
    let size = len.checked_mul(size_of::<f32>()).and_then(|bytes| bytes.checked_add(offset));
    Ok([offset, len, size.ok_or(Status::BadOption)?])
}

/// Gives the size in bytes of the buffer that `config` needs. It differs between targets and between releases.
///
/// The config is checked in full only by frugalopt_init.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_size(config: *const Config, size: *mut usize) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let size = pointer::output(size)?;
        let needed = Config::read(config)?.with_translation(|m, problem, options| Ok(layout(m, problem, options)?[2]));
        size.write(needed.map_err(|Refusal(status, _)| status)?);
        Ok(())
    })
}

/// Builds a solver in `buffer`, which must be aligned to FRUGALOPT_ALIGN and must then be neither moved nor touched.
///
/// On an error `*solver` is null. If a parameter or constraint is at fault and `culprit` is not null, `*culprit` is
/// its index.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn frugalopt_init(
    config: *const Config,
    buffer: *mut c_void,
    size: usize,
    solver: *mut *mut Handle,
    culprit: *mut usize,
) -> Status {
    // SAFETY: the header's contract.
    status_of(|| unsafe {
        let solver = pointer::output(solver)?.write(core::ptr::null_mut());
        build(config, buffer.cast(), size).map_err(|Refusal(status, index)| {
            if let (Some(index), Ok(culprit)) = (index, pointer::output(culprit)) {
                culprit.write(index);
            }
            status
        })?;
        *solver = buffer.cast();
        Ok(())
    })
}

/// # Safety
/// The header's contract.
unsafe fn build(config: *const Config, handle: *mut Handle, size: usize) -> Result<(), Refusal> {
    pointer::check(handle)?;
    // SAFETY: the caller's promise.
    let config = unsafe { Config::read(config) }?;
    let in_buffer = |method: &Method, problem: &Problem<f32>, options: &Options<f32>| {
        let [offset, len, needed] = layout(method, problem, options)?;
        if size < needed {
            return Err(Status::TooShort.into());
        }
        // SAFETY: the buffer is aligned and large enough for the three parts, which do not overlap. The caller lends it
        // for as long as the solver is used. The zeros make the floats valid, and break any earlier seal.
        unsafe {
            handle.cast::<u8>().write_bytes(0, needed);
            let storage = slice::from_raw_parts_mut(handle.byte_add(offset).cast(), len);
            let solver =
                (method.build)(problem, options, config.watch, storage, NonNull::new_unchecked(handle.add(1).cast()))?;
            let Config { param_count, constraint_count, .. } = config;
            handle.write(Handle { seal: seal(handle), solver, param_count, constraint_count });
        }
        Ok(())
    };
    // SAFETY: the caller's promise.
    unsafe { config.with_translation(in_buffer) }
}
