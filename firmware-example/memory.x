/* STM32F405RG */
MEMORY
{
  FLASH : ORIGIN = 0x08000000, LENGTH = 1M
  RAM : ORIGIN = 0x20000000, LENGTH = 80K
  /* No section lies here, so neither the start-up code nor a loader touches it, and it outlasts a reset. */
  SIMULATED_FLASH : ORIGIN = 0x20014000, LENGTH = 48K
}

SIMULATED_FLASH = ORIGIN(SIMULATED_FLASH);
