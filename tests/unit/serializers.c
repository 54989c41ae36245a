/* Serializers: order of entry across flips, crowds, and whom they keep alive. */
#include "mm/collector.h"
#include "tests/unit/unit.h"

#define GUESTS 60

/* Guarded by the serializer under test. */
static unsigned entries[GUESTS], entry_count;

static unsigned crowd_size;

/* Enters, signs the book or is counted, and stays until @gate has a value. */
struct guest {
	HELD(serializer, gate);
	unsigned number;
	bool crowd;
};

TASK(guest)
{
	BEGIN;
	if (my->crowd) {
		JOIN_CROWD(my->serializer);
		add_shared(&crowd_size, 1);
	} else {
		ENTER(my->serializer);
		EXPECT_EQUAL(load_shared(&crowd_size), 0);
		entries[entry_count++] = my->number;
	}
	TOUCH(my->gate);
	add_shared(&crowd_size, -my->crowd);
	serializer_leave(cpu);
}

/* Those who have ever had to queue. */
static u64 tickets_given(value reference)
{
	struct serializer *serializer = address_of(reference);

	lock_acquire(&serializer->entry.lock);

	u64 tickets = serializer->next_ticket;

	lock_release(&serializer->entry.lock);
	return tickets;
}

/* Starts @work, a guest, and gives its future once it is in the queue. */
struct line_up {
	HELD(serializer, work, future);
	u64 tickets;
};

TASK(line_up)
{
	BEGIN;
	my->tickets = tickets_given(my->serializer);
	my->future = task_future(cpu, my->work);
	while (tickets_given(my->serializer) == my->tickets)
		SLEEP(20 * MICROSECOND);
	RETURN(my->future);
}

#define LINE_UP(place, ...)                                                                        \
	CALL(place, line_up, .serializer = my->serializer,                                         \
	     .work = WORK(guest, .serializer = my->serializer, __VA_ARGS__))

struct serializer_keeps_its_order_across_flips_and_gaps {
	HELD(serializer, guests, guest);
	unsigned i;
	u64 flips;
};

/* The collector finds the last guest first, and the first only at the end of a long list. */
UNIT_TASK(serializer_keeps_its_order_across_flips_and_gaps)
{
	BEGIN;
	entry_count = 0;
	my->serializer = serializer_make(cpu);
	ENTER(my->serializer);
	for (my->i = 0; my->i < GUESTS; my->i++) {
		LINE_UP(my->guest, .number = my->i);
		if (my->i % 3)
			my->guests = cons(cpu, my->guest, my->guests);
		for (unsigned i = 0; i < 2000; i++)
			my->guests = cons(cpu, NIL, my->guests);
		if (my->i % 16 == 0)
			COLLECT_GARBAGE();
	}
	my->flips = heap_figures.flips;
	sched_next_cycle(cpu);
	while (heap_figures.flips == my->flips)
		POLL();
	serializer_leave(cpu);
	ENTER(my->serializer);
	EXPECT_EQUAL(entry_count, GUESTS / 3 * 2);
	for (unsigned i = 0; i < entry_count; i++)
		EXPECT_EQUAL(entries[i], i + i / 2 + 1);
}

struct serializer_lets_a_crowd_in_together_but_not_past_a_writer {
	HELD(serializer, gate, members, writer, latecomer);
	unsigned i;
};

UNIT_TASK(serializer_lets_a_crowd_in_together_but_not_past_a_writer)
{
	BEGIN;
	entry_count = 0;
	my->serializer = serializer_make(cpu);
	my->gate = future_make_placeholder(cpu);
	ENTER(my->serializer);
	for (my->i = 0; my->i < 20; my->i++) {
		LINE_UP(my->writer, .crowd = true, .gate = my->gate);
		my->members = cons(cpu, my->writer, my->members);
	}
	LINE_UP(my->writer, .number = 1);
	serializer_leave(cpu);
	while (load_shared(&crowd_size) < 20)
		SLEEP(MILLISECOND);
	LINE_UP(my->latecomer, .crowd = true);
	COLLECT_GARBAGE();
	EXPECT(!is_done(cpu, my->writer) && !is_done(cpu, my->latecomer));
	determine(cpu, my->gate, TRUE);
	TOUCH(my->latecomer);
	EXPECT_EQUAL(entry_count, 1);
}

struct serializer_keeps_alive_those_inside_only {
	HELD(serializer, gate, guest);
};

UNIT_TASK(serializer_keeps_alive_those_inside_only)
{
	BEGIN;
	entry_count = 0;
	my->serializer = serializer_make(cpu);
	my->gate = future_make_placeholder(cpu);
	ENTER(my->serializer);
	LINE_UP(my->guest, .number = 1, .gate = my->gate);
	serializer_leave(cpu);
	LINE_UP(my->guest, .number = 2);
	my->guest = FALSE;
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES + 1);
	determine(cpu, my->gate, TRUE);
	ENTER(my->serializer);
	EXPECT(entry_count == 1 && entries[0] == 1);
}
