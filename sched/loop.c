/* What each CPU does: run a process for a turn, or else do chores and collect, or else halt. */
#include "mm/instance.h"
#include "sched/turn.h"

#define MAX_KINDS 8

struct sched_options sched_options = {.reclaim = true, .speculation = 50};
struct sched_roots sched_roots = {FALSE, FALSE, FALSE, FALSE, FALSE};
struct cpu cpus[MAX_CPUS];
unsigned cpu_count;

static const struct process_kind *kinds[MAX_KINDS];
static unsigned kind_count;

void sched_init(void)
{
	cpu_count = machine_cpu_count();
	heap_init(&sched_heap_client);
	heap_add_roots((value *)&sched_roots, (value *)(&sched_roots + 1));
	memory_init();
	brood_define_type();
	future_define_types();
	process_define_type();
	serializer_define_types();
	processor_define_type();
	for_each_cpu(cpu) {
		cpu->index = (unsigned)(cpu - cpus);
		cpu->alarm_at = NEVER;
		heap_attach(&cpu->heap, cpu->index);
	}
	sched_roots.kept = serializer_make(sched_boot_cpu());
}

struct cpu *sched_boot_cpu(void)
{
	return &cpus[0];
}

unsigned process_register_kind(const struct process_kind *kind)
{
	ASSERT(kind_count < MAX_KINDS);
	kinds[kind_count] = kind;
	return kind_count++;
}

const struct process_kind *process_kind(const struct process *process)
{
	return kinds[process->kind];
}

static ALWAYS_INLINE void run(struct cpu *cpu, struct process *process, bool wanted)
{
	tally(&cpu->counters.turns, 1);
	turn_begin(cpu, process, wanted);
	kinds[process->kind]->resume(cpu, process);
	ASSERT(!cpu->current);
}

static void run_picked(struct cpu *cpu, struct process *process, bool wanted)
{
	if (unlikely(!cpu->busy))
		become_busy(cpu);
	if (wanted) {
		pause_end(cpu);
		memory_end_pardon();
		if (!process->alert)
			memory_alert(process);
	}
	reclaim_note_turn();
	run(cpu, process, wanted);
}

/*
 * A process that wakes another and then waits hands the CPU straight over, if
 * nothing else is queued here. With nobody to be fair to, the two need not be
 * weighed, nor even timed: whoever has the CPU at the next tick is charged.
 */
static void run_heirs(struct cpu *cpu)
{
	while (cpu->handing_over) {
		struct process *heir = cpu->heir;
		bool wanted = is_wanted(cpu, heir);

		cpu->handing_over = false;
		if (!wanted && cpu->memory_is_short && memory_must_hold(heir))
			return;
		cpu->heir = NULL;
		run(cpu, heir, wanted);
	}
}

static bool run_white(struct cpu *cpu)
{
	struct process *process = white_pick(cpu);

	if (!process)
		return false;
	if (!cpu->busy)
		become_busy(cpu);
	if (white_any_runnable())
		idle_kick();
	tally(&cpu->counters.turns, 1);
	white_begin_turn(cpu, process);
	kinds[process->kind]->resume(cpu, process);
	return true;
}

static void cpu_main(unsigned index)
{
	struct cpu *cpu = &cpus[index];

	heap_enter();
	for (;;) {
		struct process *process = NULL;
		bool wanted;

		run_heirs(cpu);
		queue_heir(cpu);
		if (cpu->busy && load_shared(&cpu->poll_limit) == POLL_TRIPPED)
			attend(cpu);
		if (heap_stop_requested()) {
			let_world_stop(cpu);
			continue;
		}
		if (!heap_blocks_processes() && idle_is_active(cpu)) {
			if (unlikely(heap_options.policy == GC_RELAXED) && run_white(cpu))
				continue;
			process = queue_pick(cpu, &wanted);
		}
		if (process)
			run_picked(cpu, process, wanted);
		else if (!work_alone(cpu))
			idle(cpu);
	}
}

_Noreturn void sched_run(void)
{
	machine_run(cpu_main, alarm_rang);
}
