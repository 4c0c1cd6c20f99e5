/* STM32F405. It has 1M of flash, but the check for panics, which is only linked, holds every solver and needs more. */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 128K
}
