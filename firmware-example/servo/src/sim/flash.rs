//! NOR flash in RAM, with a power supply that can fail.

use embedded_storage::nor_flash::{
    ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash, check_erase, check_read, check_write,
};

/// As in real NOR flash, erasing sets a sector's bits and writing can only clear bits.
#[derive(Debug)]
pub struct Flash<'a> {
    cells: &'a mut [u8],
    /// How many more bytes can be erased or written before the power fails.
    power: usize,
    /// So far.
    pub bytes_written: usize,
    /// Likewise.
    pub sectors_erased: usize,
}

impl<'a> Flash<'a> {
    /// Flash whose contents are `cells`.
    pub fn new(cells: &'a mut [u8]) -> Self {
        Self::failing_after(cells, usize::MAX)
    }

    /// Flash that loses power once so many bytes are erased or written. That leaves the next byte half changed, and
    /// every later call fails.
    pub fn failing_after(cells: &'a mut [u8], bytes: usize) -> Self {
        Self { cells, power: bytes.saturating_add(1), bytes_written: 0, sectors_erased: 0 }
    }

    fn change(&mut self, offset: usize, to: impl Fn(u8) -> u8) -> Result<(), NorFlashErrorKind> {
        self.power = self.power.checked_sub(1).ok_or(NorFlashErrorKind::Other)?;
        let cell = &mut self.cells[offset];
        if self.power == 0 {
            *cell = (*cell & 0x0f) | (to(*cell) & 0xf0);
            return Err(NorFlashErrorKind::Other);
        }
        *cell = to(*cell);
        Ok(())
    }
}

impl ErrorType for Flash<'_> {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Flash<'_> {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        check_read(self, offset, bytes.len())?;
        if self.power == 0 {
            return Err(NorFlashErrorKind::Other);
        }
        bytes.copy_from_slice(&self.cells[offset as usize..][..bytes.len()]);
        Ok(())
    }

    fn capacity(&self) -> usize {
        self.cells.len()
    }
}

impl NorFlash for Flash<'_> {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        check_erase(self, from, to)?;
        self.sectors_erased += (to - from) as usize / Self::ERASE_SIZE;
        (from..to).try_for_each(|offset| self.change(offset as usize, |_| 0xff))
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        check_write(self, offset, bytes.len())?;
        self.bytes_written += bytes.len();
        bytes.iter().zip(offset as usize..).try_for_each(|(byte, offset)| self.change(offset, |cell| cell & byte))
    }
}
