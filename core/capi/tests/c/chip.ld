/* For each emulated chip. The command line defines flash_start. */
MEMORY
{
  FLASH : ORIGIN = flash_start, LENGTH = 1M
  RAM : ORIGIN = 0x20000000, LENGTH = 128K
}

ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
  .text : { KEEP(*(.vectors)) *(.text .text.*) *(.rodata .rodata.*) } > FLASH
  .ARM.exidx : { *(.ARM.exidx .ARM.exidx.*) } > FLASH
  .data : ALIGN(8) { data_start = .; *(.data .data.*) data_end = .; } > RAM AT > FLASH
  data_image = LOADADDR(.data);
  .bss (NOLOAD) : ALIGN(8) { bss_start = .; *(.bss .bss.* COMMON) bss_end = .; } > RAM
  /* Where the C library's heap begins. Only printf uses it. */
  end = ALIGN(8);
}
