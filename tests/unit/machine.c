/* lib/machine.h's promises, which the hardware and the Linux rig must both keep. */
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/unit/unit.h"

UNIT_TEST(machine_clock_never_goes_back)
{
	u64 start = machine_now(), last = start;

	while (last - start < MILLISECOND) {
		u64 now = machine_now();

		if (!EXPECT(now >= last))
			return;
		last = now;
	}
}

/* A wake-up that came earlier would end the next halt. */
static void forget_wakeups(void)
{
	machine_wake(0);
	machine_halt();
}

UNIT_TEST(machine_alarm_ends_a_halt_and_is_not_early)
{
	forget_wakeups();
	for (u64 delay = 0; delay < 4 * MILLISECOND; delay = 2 * delay + 1000) {
		u64 when = machine_now() + delay;

		machine_set_alarm(when);
		machine_halt();
		EXPECT(machine_now() >= when);
	}
}

UNIT_TEST(machine_alarm_replaces_the_last)
{
	u64 first = machine_now() + 2 * MILLISECOND, second = first + 2 * MILLISECOND;

	machine_set_alarm(first);
	machine_set_alarm(second);
	forget_wakeups();
	if (machine_now() < second)
		machine_halt();
	EXPECT(machine_now() >= second);
	machine_set_alarm(NEVER);
}

UNIT_TEST(machine_relax_keeps_the_alarm_and_the_wakeup)
{
	u64 when = machine_now() + 2 * MILLISECOND;

	forget_wakeups();
	machine_set_alarm(when);
	for (unsigned turns = 0; machine_now() < when + MILLISECOND; turns++)
		machine_relax(turns);
	machine_halt();
	EXPECT(machine_now() >= when);
}

/* The heap is already in use, so each word is put back. */
UNIT_TEST(machine_windows_show_the_same_memory)
{
	struct machine_heap heap = machine_heap();

	EXPECT(heap.size >= 16 * MIB && heap.size % (2 * MIB) == 0);
	for (unsigned window = 0; window < 2; window++)
		machine_protect_window(window, true);
	for (size_t offset = 0; offset < heap.size; offset += round_up(heap.size / 16, 8)) {
		volatile u64 *first = (u64 *)(heap.window[0] + offset);
		u64 old = *first;

		*first = ~offset;
		EXPECT_EQUAL(*(volatile u64 *)(heap.window[1] + offset), ~offset);
		if (offset < LOW_WINDOW_SIZE / 2)
			EXPECT_EQUAL(*(volatile u64 *)(LOW_WINDOW + offset), ~offset);
		*first = old;
	}
}

UNIT_TEST(machine_runs_the_c_library)
{
	volatile double two = 2;
	char text[32];

	snprintf(text, sizeof(text), "%.17g", pow(two, 0.5));
	EXPECT(!strcmp(text, "1.4142135623730951"));
	EXPECT(strtod(text, NULL) == sqrt(two));
	errno = 0;
	EXPECT(isinf(strtod("1e999", NULL)));
	EXPECT_EQUAL(errno, ERANGE);
}
