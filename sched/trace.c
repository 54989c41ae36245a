/*
 * The trace's rings, and the tracepoints.
 *
 * A turn takes its time from the scheduler's last look at the clock, and so do the
 * events that end it. A cycle never visits the dead, so none is recorded: the reader
 * of the trace finds them as those that were there at the flip and did not survive.
 */
#include "sched/internal.h"

#define SAMPLE_PERIOD (250 * MICROSECOND) /* of the heap's size, on each CPU */
#define SEND_PERIOD (20 * MILLISECOND)    /* bounds what a panic or a timeout leaves unsent */

static trace_sink *sink;
static s64 allowance; /* events that may still be sent; any CPU takes from it */

void trace_start(struct trace_ring *rings, trace_sink *chosen, u64 limit)
{
	sink = chosen;
	allowance = (s64)limit;
	for (unsigned i = 0; i < machine_cpu_count(); i++)
		cpus[i].trace = &rings[i];
}

static struct trace_event *event_numbered(struct trace_ring *ring, u64 number)
{
	return &ring->events[number % TRACE_RING_EVENTS];
}

static inline void record(struct cpu *cpu, struct trace_event event)
{
	struct trace_ring *ring = cpu->trace;

	event.cpu = (u8)cpu->index;
	if (likely(ring->recorded - ring->sent < TRACE_RING_EVENTS))
		*event_numbered(ring, ring->recorded++) = event;
	else
		ring->lost++;
}

/* False if the sink is busy. */
static bool send_batch(struct trace_ring *ring)
{
	u64 count = min(min(ring->recorded - ring->sent, TRACE_BATCH),
			TRACE_RING_EVENTS - ring->sent % TRACE_RING_EVENTS);

	if (load_shared(&allowance) <= 0)
		ring->lost += count;
	else if (sink(event_numbered(ring, ring->sent), (unsigned)count))
		add_shared(&allowance, -(s64)count);
	else
		return false;
	ring->sent += count;
	return true;
}

static bool send_losses(struct cpu *cpu)
{
	struct trace_event event = {machine_now(), .kind = TRACE_LOST, .cpu = (u8)cpu->index,
				    .words = {cpu->trace->lost}};

	if (cpu->trace->lost && !sink(&event, 1))
		return false;
	cpu->trace->lost = 0;
	return true;
}

static bool send_all(struct cpu *cpu)
{
	while (cpu->trace->sent < cpu->trace->recorded) {
		if (!send_batch(cpu->trace))
			return false;
	}
	return true;
}

static void sample_heap(struct cpu *cpu, u64 now)
{
	record(cpu, (struct trace_event){now, .kind = TRACE_HEAP, .words = {heap_occupied()}});
}

static __attribute__((noinline)) void do_upkeep(struct cpu *cpu, u64 now)
{
	struct trace_ring *ring = cpu->trace;

	if (now >= ring->sample_at) {
		ring->sample_at = now + SAMPLE_PERIOD;
		sample_heap(cpu, now);
	}

	/* Another CPU holds the sink for this long only if the host has stopped running it. */
	for (unsigned turns = 0; ring->recorded - ring->sent > TRACE_RING_EVENTS / 2;) {
		if (!send_batch(ring))
			machine_relax(turns++);
	}
	if (ring->recorded - ring->sent >= TRACE_BATCH)
		send_batch(ring);
	else if (now >= ring->send_at && send_all(cpu) && send_losses(cpu))
		ring->send_at = now + SEND_PERIOD;
}

static inline void upkeep(struct cpu *cpu, u64 now)
{
	struct trace_ring *ring = cpu->trace;

	if (unlikely(now >= ring->sample_at || ring->recorded - ring->sent >= TRACE_BATCH))
		do_upkeep(cpu, now);
}

void trace_turn(struct cpu *cpu)
{
	struct trace_ring *ring = cpu->trace;
	const struct process *process = cpu->current;
	u64 wanted = cpu->counters.wanted_time, unwanted = cpu->counters.unwanted_time;

	record(cpu,
	       (struct trace_event){cpu->charged_until, process->id, TRACE_TURN,
				    .words = {wanted - ring->wanted_time,
					      unwanted - ring->unwanted_time, process->effort}});
	ring->wanted_time = wanted;
	ring->unwanted_time = unwanted;
	upkeep(cpu, cpu->charged_until);
}

/* @child may be running elsewhere by now, but was not when this CPU last read the clock. */
void trace_spawn(struct cpu *cpu, const struct process *parent, const struct process *child)
{
	enum trace_birth birth = child == cpu->current ? BORN_PROMOTED : BORN_STARTED;

	record(cpu, (struct trace_event){cpu->charged_until, child->id, TRACE_SPAWN,
					 .detail = child->is_root ? BORN_ROOT : birth,
					 .words = {parent ? parent->id : 0, child->origin,
						   load_shared(&child->effort)}});
	upkeep(cpu, cpu->charged_until);
}

void trace_slice(struct cpu *cpu, u64 start, u64 duration)
{
	record(cpu,
	       (struct trace_event){start + duration, .kind = TRACE_SLICE, .words = {duration}});
	upkeep(cpu, start + duration);
}

void trace_idle(struct cpu *cpu)
{
	send_all(cpu);
}

void trace_finish(struct cpu *cpu, const struct process *process, bool raised)
{
	record(cpu, (struct trace_event){cpu->charged_until, process->id, TRACE_FINISH,
					 .detail = raised});
}

void trace_wait(struct cpu *cpu, const struct process *process, enum trace_reason reason)
{
	u64 now = likely(cpu->charged_until) ? cpu->charged_until : machine_now();

	record(cpu, (struct trace_event){now, process->id, TRACE_WAIT, .detail = reason});
}

void trace_await(struct cpu *cpu, const struct process *process, value future)
{
	_Static_assert(TYPE_SIGNAL - TYPE_FUTURE == WAITS_FOR_SIGNAL - WAITS_FOR_FUTURE,
		       "the reasons are in the order of the types");
	trace_wait(cpu, process, WAITS_FOR_FUTURE + type_of(future) - TYPE_FUTURE);
}

void trace_loan(struct cpu *cpu, const struct process *lender, struct future *locked)
{
	value borrower = load(cpu, &locked->process);

	if (tag_of(borrower) == TAG_IMMEDIATE)
		return;
	if (header_type(locked->header) == TYPE_RACE)
		borrower = load(cpu, &as_pair(borrower)->car);
	else if (header_type(locked->header) == TYPE_SERIALIZER)
		borrower = load(cpu, &((struct visit *)address_of(borrower))->process);
	record(cpu, (struct trace_event){machine_now(), lender->id, TRACE_LOAN,
					 .words = {as_process(borrower)->id, locked->borrowers,
						   lender->effort}});
}

void trace_pause(struct cpu *cpu, u64 duration)
{
	record(cpu, (struct trace_event){machine_now(), .kind = TRACE_PAUSE, .words = {duration}});
}

static void record_phase(struct cpu *cpu, enum trace_kind kind, u64 figure)
{
	u64 now = machine_now();

	record(cpu, (struct trace_event){now, .kind = kind, .words = {heap_figures.flips, figure}});
	sample_heap(cpu, now);
}

void trace_flip(struct cpu *cpu)
{
	record_phase(cpu, TRACE_FLIP, 0);
}

void trace_marked(struct cpu *cpu, u64 reclaimed)
{
	record_phase(cpu, TRACE_MARKED, reclaimed);
}

void trace_swept(struct cpu *cpu)
{
	record_phase(cpu, TRACE_SWEPT, load_shared(&heap_figures.live_bytes));
}

/* There may be millions in every cycle, so those that come together share an event. */
void trace_survivor(struct cpu *cpu, const struct process *process)
{
	struct trace_ring *ring = cpu->trace;
	struct trace_event *last = event_numbered(ring, ring->recorded - 1);
	u32 cycle = (u32)heap_figures.flips;

	if (ring->recorded > ring->sent && last->kind == TRACE_SURVIVORS &&
	    last->process == cycle && last->detail < TRACE_SURVIVORS_MAX)
		last->ids[last->detail++] = process->id;
	else
		record(cpu, (struct trace_event){machine_now(), cycle, TRACE_SURVIVORS, .detail = 1,
						 .ids = {process->id}});
}

bool trace_stop(unsigned index)
{
	struct cpu *self = &cpus[index];

	if (!self->current)
		return false;
	queue_charge(self);
	TRACE(self, turn);
	heap_stop_for_good(&self->heap);
	for_each_cpu(cpu) {
		for (unsigned turns = 0; cpu->trace && !(send_all(cpu) && send_losses(cpu));)
			machine_relax(turns++);
	}
	return true;
}
