//! RAM that stands in for an external flash chip, and takes about as long as one.

use embassy_time::Timer;
use embedded_storage_async::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};

pub const LEN: usize = 16 * 1024;

pub struct SlowFlash(pub &'static mut [u8; LEN]);

impl SlowFlash {
    async fn cells_after(&mut self, micros: u64, offset: u32, len: usize) -> Result<&mut [u8], NorFlashErrorKind> {
        Timer::after_micros(micros).await;
        self.0.get_mut(offset as usize..offset as usize + len).ok_or(NorFlashErrorKind::OutOfBounds)
    }
}

impl ErrorType for SlowFlash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for SlowFlash {
    const READ_SIZE: usize = 1;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        bytes.copy_from_slice(self.cells_after(100, offset, bytes.len()).await?);
        Ok(())
    }

    fn capacity(&self) -> usize {
        LEN
    }
}

impl NorFlash for SlowFlash {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = 4096;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), NorFlashErrorKind> {
        self.cells_after(50_000, from, (to - from) as usize).await?.fill(0xff);
        Ok(())
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        let cells = self.cells_after(1000, offset, bytes.len()).await?;
        cells.iter_mut().zip(bytes).for_each(|(cell, byte)| *cell &= byte);
        Ok(())
    }
}
