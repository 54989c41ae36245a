/* What the firmware's ACPI tables say about the machine. */
#pragma once

#include "lib/machine.h"

#define ISA_IRQS 16

/* Addresses and ports are 0 for what is not there. */
struct acpi {
	u8 apic_ids[MAX_CPUS];
	unsigned cpu_count;
	unsigned cpus_left_out; /* past MAX_CPUS, or with an id that the xAPIC cannot name */

	u64 io_apic; /* the one whose inputs start at 0 */
	struct isa_route {
		u32 input;
		bool active_low;
	} isa[ISA_IRQS];

	u64 hpet;
	u16 timer_port;

	u16 control_port[2];
	u8 sleep_type[2]; /* what to write to each, to power off */
};

extern struct acpi acpi;

/* @rsdp is the loader's copy of the root pointer. If it is not valid, the BIOS's is looked for. */
void acpi_init(const u8 *rsdp);

/* Returns only if the machine cannot do it. */
void acpi_power_off(void);
