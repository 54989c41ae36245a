/* Futures, races and timers, as tasks use them. */
#include "tests/unit/unit.h"

#define HOUR (3600 * SECOND)

/* Sleeps, waits for @gate, and then gives @result or fails. */
struct errand {
	HELD(gate, result);
	u64 delay, due;
	bool fails;
};

TASK(errand)
{
	BEGIN;
	my->due = machine_now() + my->delay;
	if (my->delay)
		SLEEP(my->delay);
	EXPECT(machine_now() >= my->due);
	TOUCH(my->gate);
	if (my->fails)
		FAIL("as it was told to");
	RETURN(my->result);
}

struct spin {
	HELD();
};

TASK(spin)
{
	BEGIN;
	for (;;)
		POLL();
}

struct future_is_followed_to_its_value {
	HELD(first, last, next);
	unsigned i;
};

UNIT_TASK(future_is_followed_to_its_value)
{
	BEGIN;
	my->first = my->last = future_make_placeholder(cpu);
	for (; my->i < 1000; my->i++) {
		my->next = future_make_placeholder(cpu);
		EXPECT(determine(cpu, my->last, my->next));
		EXPECT(!determine(cpu, my->last, NIL));
		my->last = my->next;
		POLL();
	}
	EXPECT(!is_done(cpu, my->first));
	my->next = FUTURE(errand, .result = fixnum(7), .delay = MILLISECOND);
	EXPECT(!determine(cpu, my->next, NIL));
	determine(cpu, my->last, my->next);
	TOUCH(my->first);
	EXPECT_EQUAL(my->first, fixnum(7));
	EXPECT(is_done(cpu, my->last));
}

struct future_error_waits_in_the_cell {
	HELD(failed, second_hand);
};

UNIT_TASK(future_error_waits_in_the_cell)
{
	BEGIN;
	my->failed = FUTURE(errand, .fails = true);
	my->second_hand = FUTURE(errand, .gate = my->failed);
	WAIT(my->second_hand);
	COLLECT_GARBAGE();
	EXPECT(has_failed(my->failed) && has_failed(my->second_hand));
	EXPECT_EQUAL(heap_load(&cpu->heap, &as_future(my->failed)->cell),
		     heap_load(&cpu->heap, &as_future(my->second_hand)->cell));
}

struct future_wakes_the_waiters_that_survive {
	HELD(gate, waiters, waiter);
	s64 i;
};

UNIT_TASK(future_wakes_the_waiters_that_survive)
{
	BEGIN;
	my->gate = future_make_placeholder(cpu);
	for (; my->i < 500; my->i++) {
		FUTURE(errand, .gate = my->gate);
		my->waiter = FUTURE(errand, .gate = my->gate, .result = fixnum(my->i));
		my->waiters = cons(cpu, my->waiter, my->waiters);
		POLL();
	}
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES + 500);
	sched_next_cycle(cpu); /* so that a flip falls among the wakings */
	determine(cpu, my->gate, TRUE);
	for (; my->i--; my->waiters = cdr(cpu, my->waiters)) {
		my->waiter = car(cpu, my->waiters);
		TOUCH(my->waiter);
		EXPECT_EQUAL(my->waiter, fixnum(my->i));
	}
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES);
}

struct future_that_is_spawned_needs_no_holder {
	HELD(gate);
};

UNIT_TASK(future_that_is_spawned_needs_no_holder)
{
	BEGIN;
	my->gate = future_make_placeholder(cpu);
	SPAWN(errand, .gate = my->gate);
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES + 1);
	determine(cpu, my->gate, TRUE);
	while (sched_process_count() > UNIT_PROCESSES)
		SLEEP(MILLISECOND);
}

struct race_goes_to_the_first_value_and_loses_the_rest {
	HELD(race, kept, never);
};

UNIT_TASK(race_goes_to_the_first_value_and_loses_the_rest)
{
	BEGIN;
	my->never = future_make_placeholder(cpu);
	my->race = my->kept =
		RACE(WORK(spin), WORK(errand, .fails = true), WORK(errand, .result = my->never),
		     WORK(errand, .gate = my->never), WORK(errand, .delay = HOUR),
		     WORK(errand, .delay = 3 * MILLISECOND, .result = fixnum(6)));
	TOUCH(my->race);
	EXPECT_EQUAL(my->race, fixnum(6));
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES);
	EXPECT_EQUAL(task_follow(cpu, my->kept), fixnum(6));
}

struct race_fails_only_with_its_last_branch {
	HELD(race, gate);
};

UNIT_TASK(race_fails_only_with_its_last_branch)
{
	BEGIN;
	my->gate = future_make_placeholder(cpu);
	my->race = RACE(WORK(errand, .fails = true), WORK(errand, .gate = my->gate, .fails = true),
			WORK(errand, .fails = true));
	while (sched_process_count() > UNIT_PROCESSES + 1)
		SLEEP(MILLISECOND);
	COLLECT_GARBAGE();
	EXPECT(!is_done(cpu, my->race));
	determine(cpu, my->gate, TRUE);
	WAIT(my->race);
	EXPECT(has_failed(my->race));
}

struct timer_outlasts_flips_and_is_never_early {
	HELD(longest, sleepers, sleeper);
	u64 i;
};

UNIT_TASK(timer_outlasts_flips_and_is_never_early)
{
	BEGIN;
	my->longest = FUTURE(errand, .delay = HOUR);
	for (; my->i < 200; my->i++) {
		my->sleeper = FUTURE(errand, .delay = 1 + hash_word(my->i) % (30 * MILLISECOND));
		my->sleepers = cons(cpu, my->sleeper, my->sleepers);
		if (my->i % 20 == 0)
			COLLECT_GARBAGE();
	}
	for (; is_pair(my->sleepers); my->sleepers = cdr(cpu, my->sleepers)) {
		my->sleeper = car(cpu, my->sleepers);
		TOUCH(my->sleeper);
	}
	EXPECT(!is_done(cpu, my->longest));
	my->longest = FALSE;
	COLLECT_GARBAGE();
	EXPECT_EQUAL(sched_process_count(), UNIT_PROCESSES);
}
