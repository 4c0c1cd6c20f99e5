//! A flash chip that checks how it is used, and fails on demand.

use core::ops::Range;
use core::task::Poll;
use std::vec::Vec;

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};
use embedded_storage_async::nor_flash as asynchronous;

/// Both halves, with other data on either side.
pub(super) const RANGE: Range<u32> = 1024..3072;
const CAPACITY: usize = 4096;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    /// The power fails in the byte after so many are erased or written.
    PowerLoss(usize),
    /// The call after so many does half of its work, and reports an error.
    Reported(usize),
    /// The same for a write or an erase, without the error.
    Silent(usize),
}

/// Its sizes are those of a read, a write and a sector.
#[derive(Clone)]
pub(super) struct Chip<const R: usize, const W: usize, const E: usize> {
    pub(super) cells: Vec<u8>,
    /// Whether each byte has been wholly erased since it was last written, or meant to be.
    is_fresh: Vec<bool>,
    pub(super) fault: Option<Fault>,
    pub(super) has_failed: bool,
    pub(super) changes: usize,
}

impl<const R: usize, const W: usize, const E: usize> Chip<R, W, E> {
    pub(super) fn holding(cell: impl Fn(usize) -> u8) -> Self {
        let (cells, is_fresh) = ((0..CAPACITY).map(cell).collect(), [false; CAPACITY].to_vec());
        Self { cells, is_fresh, fault: None, has_failed: false, changes: 0 }
    }

    pub(super) fn unformatted() -> Self {
        Self::holding(|offset| ((offset as u32).wrapping_mul(0x9e37_79b9) >> 24) as u8)
    }

    pub(super) fn with(&self, fault: Option<Fault>) -> Self {
        Self { fault, has_failed: false, ..self.clone() }
    }

    /// Begins a call for `len` bytes. Returns how many of them it gets to, and what it reports.
    fn call(
        &mut self,
        at: u32,
        len: usize,
        changes: bool,
    ) -> (usize, Result<(), NorFlashErrorKind>) {
        assert!(RANGE.start <= at && at + len as u32 <= RANGE.end, "{len} bytes at {at}");
        self.changes += usize::from(changes);
        let failure = Err(NorFlashErrorKind::Other);
        let outcome = match &mut self.fault {
            Some(Fault::PowerLoss(_)) if self.has_failed => (0, failure),
            Some(Fault::PowerLoss(bytes)) if changes && *bytes < len => (*bytes + 1, failure),
            Some(Fault::Reported(0)) if !self.has_failed => (len / 2, failure),
            Some(Fault::Silent(0)) if changes && !self.has_failed => (len / 4, Ok(())),
            fault => {
                match fault {
                    Some(Fault::PowerLoss(bytes)) if changes => *bytes -= len,
                    Some(Fault::Silent(calls)) if changes => *calls = calls.saturating_sub(1),
                    Some(Fault::Reported(calls)) => *calls = calls.saturating_sub(1),
                    _ => {}
                }
                return (len, Ok(()));
            }
        };
        self.has_failed = true;
        outcome
    }

    /// A call that fails leaves the last byte that it gets to half changed.
    fn change(&mut self, at: u32, len: usize, is_torn: bool, to: impl Fn(usize, u8) -> u8) {
        for (index, cell) in self.cells[at as usize..][..len].iter_mut().enumerate() {
            let kept = if is_torn && index + 1 == len { 0x0f } else { 0 };
            *cell = *cell & kept | to(index, *cell) & !kept;
        }
    }
}

impl<const R: usize, const W: usize, const E: usize> ErrorType for Chip<R, W, E> {
    type Error = NorFlashErrorKind;
}

impl<const R: usize, const W: usize, const E: usize> ReadNorFlash for Chip<R, W, E> {
    const READ_SIZE: usize = R;

    fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        check_read(self, at, bytes.len()).unwrap();
        bytes.copy_from_slice(&self.cells[at as usize..][..bytes.len()]);
        self.call(at, bytes.len(), false).1
    }

    fn capacity(&self) -> usize {
        CAPACITY
    }
}

impl<const R: usize, const W: usize, const E: usize> NorFlash for Chip<R, W, E> {
    const WRITE_SIZE: usize = W;
    const ERASE_SIZE: usize = E;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        check_erase(self, from, to).unwrap();
        let (done, result) = self.call(from, (to - from) as usize, true);
        if done > 0 {
            self.is_fresh[from as usize..to as usize].fill(result.is_ok());
        }
        self.change(from, done, result.is_err(), |_, _| 0xff);
        result
    }

    fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        check_write(self, at, bytes.len()).unwrap();
        let (done, result) = self.call(at, bytes.len(), true);
        if done > 0 {
            let is_fresh = &mut self.is_fresh[at as usize..][..bytes.len()];
            assert!(!is_fresh.contains(&false), "written twice at {at}, with {:?}", self.fault);
            is_fresh.fill(false);
        }
        self.change(at, done, result.is_err(), |index, cell| cell & bytes[index]);
        result
    }
}

/// A driver that waits once before each change of the flash and once after it.
pub(super) struct Waiting<F>(pub(super) F);

async fn wait() {
    let mut has_waited = false;
    let poll = |_: &mut core::task::Context<'_>| match core::mem::replace(&mut has_waited, true) {
        true => Poll::Ready(()),
        false => Poll::Pending,
    };
    core::future::poll_fn(poll).await;
}

async fn between_waits<R>(work: impl FnOnce() -> R) -> R {
    wait().await;
    let result = work();
    wait().await;
    result
}

impl<F: ErrorType> ErrorType for Waiting<F> {
    type Error = F::Error;
}

impl<F: NorFlash> asynchronous::ReadNorFlash for Waiting<F> {
    const READ_SIZE: usize = F::READ_SIZE;

    async fn read(&mut self, at: u32, bytes: &mut [u8]) -> Result<(), F::Error> {
        wait().await;
        self.0.read(at, bytes)
    }

    fn capacity(&self) -> usize {
        self.0.capacity()
    }
}

impl<F: NorFlash> asynchronous::NorFlash for Waiting<F> {
    const WRITE_SIZE: usize = F::WRITE_SIZE;
    const ERASE_SIZE: usize = F::ERASE_SIZE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), F::Error> {
        between_waits(|| self.0.erase(from, to)).await
    }

    async fn write(&mut self, at: u32, bytes: &[u8]) -> Result<(), F::Error> {
        between_waits(|| self.0.write(at, bytes)).await
    }
}
