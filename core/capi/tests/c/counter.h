// Under QEMU's -icount shift=0, the STM32F405's TIM2 counts instructions.
#include <stdint.h>

static inline void start_counting(void) { *(volatile uint32_t *)0x40000000 = 1; }

static inline uint32_t instructions(void) { return *(volatile uint32_t *)0x40000024; }
