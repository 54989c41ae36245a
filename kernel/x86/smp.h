/* Starting and stopping the other CPUs. */
#pragma once

/* Starts every CPU that ACPI lists, and leaves them halted until machine_run(). */
void smp_init(void);

/* Sends each other CPU an NMI. */
void smp_stop_others(void);
