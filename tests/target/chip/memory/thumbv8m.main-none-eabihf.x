/* MPS2 with the AN505 image, at the addresses of the secure state in which it starts */
MEMORY
{
  FLASH : ORIGIN = 0x10000000, LENGTH = 1M
  RAM : ORIGIN = 0x38000000, LENGTH = 128K
}
