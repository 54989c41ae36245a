/* Waiting for an interrupt in such a way that a run under QEMU's instruction clock repeats. */
#pragma once

/* From now on, one CPU stays up while the rest halt. Before smp_init(). */
void vigil_begin(void);

/* Interrupts are off before and after. It may return although none has come. */
void vigil_wait(void);
