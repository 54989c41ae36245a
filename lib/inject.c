/* The dice for injected faults. They are thrown from the clock, so a deterministic run repeats. */
#include "lib/inject.h"

#include "lib/machine.h"

#define LONGEST_STALL (200 * MICROSECOND)

struct inject_options inject_options;

static u64 roll(u64 sides)
{
	return (hash_word(hash_word(machine_now()) >> 16) >> 32) % sides;
}

bool inject_by_chance(unsigned chances)
{
	return roll(INJECT_ALWAYS) < chances;
}

/* Short stalls are the most common. Only the longest gives the real CPU away. */
void inject_stall(void)
{
	if (!inject_by_chance(inject_options.delays))
		return;

	u64 stall = LONGEST_STALL >> roll(10), until = machine_now() + stall;

	for (unsigned turns = 0; machine_now() < until; turns++)
		machine_relax(stall == LONGEST_STALL ? turns : 0);
}
