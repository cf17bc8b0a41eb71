/* QEMU's MPS2 boards, which load the variables too. */
ENTRY(reset)
SECTIONS {
  .vectors 0 : { LONG(0x20100000) LONG(reset) . = 0x400; }
  .text : { *(.text .text.*) }
  .rodata : { *(.rodata .rodata.*) }
  .data 0x20000000 : { *(.data .data.*) *(.bss .bss.*) }
  /DISCARD/ : { *(.ARM.exidx .ARM.exidx.*) }
}
