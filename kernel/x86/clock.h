/* Time: the TSC tells it, and the APIC's timer waits for it. */
#pragma once

#include "lib/base.h"

/* Measures the rates of both. Until then machine_now() is 0. Interrupts must be off. */
void clock_init(void);

/* Enough ticks of the APIC's timer to last @duration, or as many as it can count. Never 0. */
u32 clock_timer_ticks(u64 duration);
