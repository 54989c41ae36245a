/* Counting processes and timing pauses. */
#include "sched/internal.h"

static u64 reclaimed; /* these three are written with the world stopped */
static u64 processes_at_flip, survivors_at_flip;

static u64 max_pause;
static u64 paused_at; /* when the collector took the CPU from a wanted process, or 0 */

struct counters sched_counters(void)
{
	union {
		struct counters named;
		u64 all[sizeof(struct counters) / sizeof(u64)];
	} sum = {0};

	for_each_cpu(cpu) {
		for (size_t i = 0; i < ARRAY_SIZE(sum.all); i++)
			sum.all[i] += load_shared((u64 *)&cpu->counters + i);
	}
	return sum.named;
}

/* Endings are read first, so none is counted without its beginning. */
u64 process_total(void)
{
	u64 count = -reclaimed;

	for_each_cpu(cpu)
		count -= load_shared(&cpu->counters.finished);
	for_each_cpu(cpu)
		count += load_shared(&cpu->counters.created);
	return count;
}

/* No program made the proxies, so none is to see them. */
u64 sched_process_count(void)
{
	s64 count = (s64)process_total();

	for_each_cpu(cpu)
		count -= load_shared(&cpu->proxies);
	return count > 1 ? (u64)count : 1;
}

void statistics_flipped(void)
{
	for_each_cpu(cpu)
		cpu->proxies = 0;
	processes_at_flip = process_total();
	survivors_at_flip = sched_counters().survivors;
}

/* Returns how many this cycle has reclaimed: all that it did not blacken. */
u64 statistics_marked(void)
{
	u64 dead = processes_at_flip - (sched_counters().survivors - survivors_at_flip);

	reclaimed += dead;
	return dead;
}

void pause_record(struct cpu *cpu, u64 duration)
{
	TRACE(cpu, pause, duration);
	for (u64 old; duration > (old = load_shared(&max_pause));)
		replace_shared(&max_pause, old, duration);
}

void pause_begin(u64 now)
{
	replace_shared(&paused_at, 0, now);
}

/* A wanted process is about to run. */
void pause_end(struct cpu *cpu)
{
	if (likely(!load_shared(&paused_at)) || heap_stop_requested())
		return;

	u64 since = swap_shared(&paused_at, 0);

	if (since)
		pause_record(cpu, excess(machine_now(), since));
}

/* As of each CPU's last turn. */
static u64 allocated_load(void)
{
	u64 total = 0;

	for_each_cpu(cpu)
		total += load_shared(&cpu->allocated_at_charge);
	return total;
}

struct statistics sched_statistics(void)
{
	struct counters counters = sched_counters();

	return (struct statistics){{
		{"gc-cycles", load_shared(&heap_figures.cycles)},
		{"live-bytes", load_shared(&heap_figures.live_bytes)},
		{"peak-live-bytes", load_shared(&heap_figures.peak_live_bytes)},
		{"heap-bytes", heap_figures.size},
		{"allocated-load", allocated_load()},
		{"max-pause-ns", load_shared(&max_pause)},
		{"processes", sched_process_count()},
		{"processes-created", counters.created},
		{"processes-finished", counters.finished},
		{"processes-reclaimed", reclaimed},
		{"turns", counters.turns},
		{"steals", counters.steals},
		{"promotions", counters.promotions},
		{"holds", counters.holds},
		{"wanted-ns", counters.wanted_time},
		{"unwanted-ns", counters.unwanted_time},
		{"collecting-ns", counters.collecting_time},
	}};
}

void sched_reset_peaks(void)
{
	store_shared(&max_pause, 0);
	store_shared(&heap_figures.peak_live_bytes, 0);
}
