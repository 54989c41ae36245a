/* kernel/c: what a task keeps across its pauses, calls, and allocation. */
#include <string.h>

#include "tests/unit/unit.h"

struct task_keeps_its_struct_while_objects_move {
	HELD(pair, aliases[3]);
	char text[13];
	double number;
	value old_address;
};

UNIT_TASK(task_keeps_its_struct_while_objects_move)
{
	BEGIN;
	my->pair = my->aliases[2] = my->old_address = cons(cpu, fixnum(1), NIL);
	strcpy(my->text, "twelve bytes");
	my->number = 0.5;
	while (my->pair == my->old_address)
		COLLECT_GARBAGE();
	EXPECT(car(cpu, my->pair) == fixnum(1) && my->aliases[2] == my->pair);
	EXPECT(!strcmp(my->text, "twelve bytes") && my->number == 0.5);
}

/* Builds (n ... 2 1) on the way back up. */
struct count_down {
	HELD(rest);
	s64 n;
};

TASK(count_down)
{
	BEGIN;
	if (!my->n) {
		COLLECT_GARBAGE();
		sched_next_cycle(cpu); /* a flip is to find a result on its way to a caller */
		RETURN(NIL);
	}
	CALL(my->rest, count_down, .n = my->n - 1);
	RETURN(cons(cpu, fixnum(my->n), my->rest));
}

struct task_calls_nest_deeply {
	HELD(list);
	s64 n;
};

UNIT_TASK(task_calls_nest_deeply)
{
	BEGIN;
	my->n = 30000;
	CALL(my->list, count_down, .n = my->n);
	for (; my->list != NIL; my->list = cdr(cpu, my->list)) {
		EXPECT_EQUAL(car(cpu, my->list), fixnum(my->n--));
		POLL();
	}
	EXPECT_EQUAL(my->n, 0);
}

struct task_allocates_any_size {
	HELD(fill, vector, bytes);
	size_t length;
};

UNIT_TASK(task_allocates_any_size)
{
	BEGIN;
	my->fill = cons(cpu, NIL, NIL);
	for (; my->length < 300000; my->length = my->length * 8 + 7) {
		MAKE_VECTOR(my->vector, my->length, my->fill);
		MAKE_BYTEVECTOR(my->bytes, my->length);
		COLLECT_GARBAGE();
		EXPECT(is_vector(my->vector) && length_of(my->vector) == my->length);
		EXPECT(is_bytevector(my->bytes) && length_of(my->bytes) == my->length);
		for (size_t i = my->length; i > 0; i /= 2) {
			EXPECT_EQUAL(vector_ref(cpu, my->vector, i - 1), my->fill);
			EXPECT_EQUAL(((u8 *)bytes_of(my->bytes))[i - 1], 0);
		}
	}
}

/* Each link of the stream is a placeholder for a pair whose cdr is the next. */
struct player {
	HELD(mine, theirs, next);
};

TASK(player)
{
	BEGIN;
	for (;;) {
		my->next = future_make_placeholder(cpu);
		determine(cpu, my->mine, cons(cpu, NIL, my->next));
		my->mine = my->next;
		TOUCH(my->theirs);
		my->theirs = cdr(cpu, my->theirs);
	}
}

struct task_that_only_ever_waits_is_still_preempted {
	HELD(ping, pong, players);
};

UNIT_TASK(task_that_only_ever_waits_is_still_preempted)
{
	BEGIN;
	my->ping = future_make_placeholder(cpu);
	my->pong = future_make_placeholder(cpu);
	my->players = RACE(WORK(player, .mine = my->ping, .theirs = my->pong),
			   WORK(player, .mine = my->pong, .theirs = my->ping));
	my->ping = my->pong = FALSE;
	SLEEP(10 * MILLISECOND);
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES + 2);
}
