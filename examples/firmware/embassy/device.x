/* cortex-m-rt includes this file. The vector table is in src/lib.rs and needs no default names. */
PROVIDE(DUAL_TIMER = DefaultHandler);
