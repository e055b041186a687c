/* Arm's MPS2 board with a Cortex-M4, as QEMU has it. QEMU loads .data in place. */
ENTRY(_start)

MEMORY {
    CODE (rx) : ORIGIN = 0x00000000, LENGTH = 4M
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 4M
}

SECTIONS {
    .text : {
        LONG(ORIGIN(RAM) + LENGTH(RAM)) /* the vector table: the stack, and the reset handler */
        LONG(ABSOLUTE(_start) | 1)
        *(.text*)
        KEEP(*(.init))
        KEEP(*(.fini))
        *(.rodata*)
    } > CODE
    .ARM.exidx : { *(.ARM.exidx*) } > CODE
    .data : { *(.data*) } > RAM
    .bss : {
        __bss_start__ = .;
        *(.bss*)
        __bss_end__ = .;
    } > RAM
    end = .;
    __end__ = .;
}
