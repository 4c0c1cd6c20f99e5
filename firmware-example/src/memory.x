/* STM32F405RG */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 1M
  RAM : ORIGIN = 0x20000000, LENGTH = 80K - 32
  /* No section lies in these, so neither the start-up code nor a loader touches them, and they outlast a reset. */
  RESET_MARK : ORIGIN = 0x20013fe0, LENGTH = 32
  SIMULATED_FLASH : ORIGIN = 0x20014000, LENGTH = 48K
}

RESET_MARK = ORIGIN(RESET_MARK);
SIMULATED_FLASH = ORIGIN(SIMULATED_FLASH);
