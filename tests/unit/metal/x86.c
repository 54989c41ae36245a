/* What only the hardware can show. */
#include "kernel/x86/alarm.h"
#include "kernel/x86/paging.h"
#include "kernel/x86/physical.h"
#include "kernel/x86/processor.h"
#include "tests/unit/unit.h"

static bool interrupted;

static void clobber_sse(void)
{
	__asm__ volatile("pcmpeqd %%xmm0, %%xmm0; pcmpeqd %%xmm15, %%xmm15" : : : "xmm0", "xmm15");
	store_shared(&interrupted, true);
}

UNIT_TEST(x86_interrupts_keep_sse_and_the_red_zone)
{
	const u64 pattern = 0x0123456789abcdef;
	u64 low, high, below;

	interrupts_disable();
	alarm_defer(clobber_sse, 0);
	__asm__ volatile("movq %3, %%xmm0; movq %3, %%xmm15; mov %3, -16(%%rsp); sti\n"
			 "1: cmpb $0, %4; je 1b\n"
			 "movq %%xmm0, %0; movq %%xmm15, %1; mov -16(%%rsp), %2"
			 : "=r"(low), "=r"(high), "=r"(below)
			 : "r"(pattern), "m"(interrupted)
			 : "xmm0", "xmm15", "memory");
	EXPECT_EQUAL(low, pattern);
	EXPECT_EQUAL(high, pattern);
	EXPECT_EQUAL(below, pattern);
}

/*
 * A page that was mapped twice, or is not RAM, would not keep what was written to it.
 * Only a sample is tried, since the host must find memory for each.
 */
UNIT_TEST(x86_heap_pages_are_distinct_memory)
{
	struct machine_heap heap = machine_heap();
	volatile u64 *words[8];
	u64 old[ARRAY_SIZE(words)];
	size_t last = heap.size / LARGE_PAGE_SIZE - 1;

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		size_t page = last * i / (ARRAY_SIZE(words) - 1);

		words[i] = (u64 *)(heap.window[0] + page * LARGE_PAGE_SIZE);
		old[i] = *words[i];
		*words[i] = ~i;
	}
	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		EXPECT_EQUAL(*words[i], ~i);
		*words[i] = old[i];
	}
}

UNIT_TEST(x86_free_ranges_merge_and_split)
{
	const u64 base = 1UL << 50; /* where no machine has memory */
	size_t before = physical_free_bytes();

	physical_add(base + 1, base + 3 * MIB);
	physical_add(base + 2 * MIB, base + 8 * MIB + 1);
	EXPECT_EQUAL(physical_free_bytes() - before, 8 * MIB - PAGE_SIZE);
	physical_reserve(base + 5 * MIB - 1, base + 5 * MIB);
	EXPECT_EQUAL(physical_take(2 * MIB, 2 * MIB, base, UINT64_MAX), base + 2 * MIB);
	EXPECT_EQUAL(physical_take(2 * MIB, 2 * MIB, base, base + 7 * MIB), 0);
	EXPECT_EQUAL(physical_take(2 * MIB, 2 * MIB, base, UINT64_MAX), base + 6 * MIB);
	EXPECT_EQUAL(physical_take(2 * MIB, 2 * MIB, base, UINT64_MAX), 0);
	physical_reserve(base, UINT64_MAX);
	EXPECT_EQUAL(physical_free_bytes(), before);
}

UNIT_TEST(x86_cpus_have_distinct_apic_ids)
{
	for (unsigned i = 0; i < machine_cpu_count(); i++) {
		EXPECT_EQUAL(processors[i].index, i);
		for (unsigned j = 0; j < i; j++)
			EXPECT(processors[i].apic_id != processors[j].apic_id);
	}
}
