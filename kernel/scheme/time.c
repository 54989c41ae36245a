/* The calendar, for current-second. */
#include "kernel/scheme/library.h"

value time_of_boot(struct cpu *cpu)
{
	return fixnum((s64)machine_boot_time());
}
