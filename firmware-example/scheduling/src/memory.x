/* Arm's MPS2 board with the AN386 image, whose code lies in RAM too */
MEMORY
{
  FLASH : ORIGIN = 0x00000000, LENGTH = 4M
  RAM : ORIGIN = 0x20000000, LENGTH = 4M
}
