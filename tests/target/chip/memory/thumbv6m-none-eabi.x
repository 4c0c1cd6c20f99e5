/* nRF51822, enlarged in QEMU so that one program can hold every test. */
/* QEMU gives it 1M of flash. The check for panics, which is only linked, may need more. */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 128K
}
