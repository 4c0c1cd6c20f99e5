//! A program and all that it starts, ended together by a Windows job object.
//!
//! The system ends a job's processes when its last handle closes, which covers this process being killed. The program
//! is created suspended and joins the job before its first instruction, so nothing that it starts is outside.
#![allow(unsafe_code)]

use std::io;
use std::os::windows::io::{AsRawHandle, FromRawHandle, OwnedHandle};
use std::os::windows::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::null;
use std::time::Duration;

use windows_sys::Win32::Foundation::{FALSE, HANDLE, INVALID_HANDLE_VALUE};
use windows_sys::Win32::System::Diagnostics::ToolHelp::{
    CreateToolhelp32Snapshot, TH32CS_SNAPTHREAD, THREADENTRY32, Thread32First, Thread32Next,
};
use windows_sys::Win32::System::JobObjects::{
    AssignProcessToJobObject, CreateJobObjectW, JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION,
    JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE, JOBOBJECT_EXTENDED_LIMIT_INFORMATION, JobObjectExtendedLimitInformation,
    SetInformationJobObject, TerminateJobObject,
};
use windows_sys::Win32::System::Threading::{CREATE_SUSPENDED, OpenThread, ResumeThread, THREAD_SUSPEND_RESUME};
use windows_sys::core::BOOL;

/// Dropping it kills what is left of the job.
pub(super) struct Family {
    pub(super) program: Child,
    job: Job,
}

struct Job(OwnedHandle);

impl Family {
    pub(super) fn spawn(command: &mut Command) -> io::Result<Self> {
        let job = Job::new()?;
        let family = Self { program: command.creation_flags(CREATE_SUSPENDED).spawn()?, job };
        family.job.adopt(&family.program)?;
        resume(&family.program)?;
        Ok(family)
    }

    /// A console program cannot be asked to end, so there is no grace.
    pub(super) fn end(&mut self, _grace: Duration) {
        self.job.terminate();
    }
}

impl Drop for Family {
    fn drop(&mut self) {
        self.job.terminate();
        // It may have failed to join the job.
        let _ = self.program.kill();
        let _ = self.program.wait();
    }
}

impl Job {
    fn new() -> io::Result<Self> {
        // SAFETY: both arguments may be null, and the handle is new. It is not inherited, so it stays the only one.
        let job = unsafe { own(CreateJobObjectW(null(), null())) }?;
        let mut limits = JOBOBJECT_EXTENDED_LIMIT_INFORMATION::default();
        // A crash would otherwise wait for someone to close a dialog.
        limits.BasicLimitInformation.LimitFlags =
            JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE | JOB_OBJECT_LIMIT_DIE_ON_UNHANDLED_EXCEPTION;
        let (class, size) = (JobObjectExtendedLimitInformation, size_of_val(&limits) as u32);
        // SAFETY: the handle is open, and `limits` has the type and size that go with `class`.
        check(unsafe { SetInformationJobObject(job.as_raw_handle(), class, (&raw const limits).cast(), size) })?;
        Ok(Self(job))
    }

    fn adopt(&self, process: &Child) -> io::Result<()> {
        // SAFETY: both handles are open while they are borrowed.
        check(unsafe { AssignProcessToJobObject(self.0.as_raw_handle(), process.as_raw_handle()) })
    }

    fn terminate(&self) {
        // SAFETY: the handle is open. Should the call fail, closing the handle does the same.
        unsafe { TerminateJobObject(self.0.as_raw_handle(), 1) };
    }
}

/// `Child` does not lend out its main thread, so that is looked up among the system's.
fn resume(process: &Child) -> io::Result<()> {
    // SAFETY: the call takes no pointer, and the handle is new.
    let threads = unsafe { own(CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0)) }?;
    let mut entry = THREADENTRY32 { dwSize: size_of::<THREADENTRY32>() as u32, ..Default::default() };
    // SAFETY: the snapshot is open, and `entry` states its own size.
    check(unsafe { Thread32First(threads.as_raw_handle(), &mut entry) })?;
    loop {
        if entry.th32OwnerProcessID == process.id() {
            // SAFETY: the call takes no pointer, and the handle is new.
            let thread = unsafe { own(OpenThread(THREAD_SUSPEND_RESUME, FALSE, entry.th32ThreadID)) }?;
            // SAFETY: the handle is open.
            match unsafe { ResumeThread(thread.as_raw_handle()) } {
                u32::MAX => return Err(io::Error::last_os_error()),
                // Not suspended: a virus scanner, say, has put a thread of its own there.
                0 => {}
                _ => return Ok(()),
            }
        }
        // SAFETY: as for the first entry.
        check(unsafe { Thread32Next(threads.as_raw_handle(), &mut entry) })?;
    }
}

fn check(success: BOOL) -> io::Result<()> {
    if success == FALSE { Err(io::Error::last_os_error()) } else { Ok(()) }
}

/// # Safety
/// `handle` is what a call has just returned: either a mark of failure, or open and owned by nothing else.
unsafe fn own(handle: HANDLE) -> io::Result<OwnedHandle> {
    if handle.is_null() || handle == INVALID_HANDLE_VALUE {
        return Err(io::Error::last_os_error());
    }
    // SAFETY: it is no mark of failure, so the caller vouches for it.
    Ok(unsafe { OwnedHandle::from_raw_handle(handle) })
}
