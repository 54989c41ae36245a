/*
 * The ways in which a C program can end, chosen by its argument; and procedures for Scheme.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "kernel/c/task.h"

struct hog {
	HELD(list);
};

TASK(hog)
{
	BEGIN;
	for (;;) {
		my->list = cons(cpu, NIL, my->list);
		POLL();
	}
}

struct refuser {
	HELD();
};

TASK(refuser)
{
	BEGIN;
	FAIL("refused %d times", 3);
}

struct edges {
	HELD(thing);
	unsigned line;
};

static bool asked(const char *word)
{
	return !strcmp(job.arguments[0], word);
}

TASK(edges)
{
	BEGIN;
	if (asked("status"))
		RETURN(fixnum(42));
	if (asked("deadlock"))
		my->thing = future_make_placeholder(cpu);
	if (asked("fail"))
		my->thing = FUTURE(refuser);
	if (asked("hog"))
		CALL(my->thing, hog);
	if (asked("huge"))
		MAKE_VECTOR(my->thing, SIZE_MAX, NIL);
	if (asked("printf"))
		printf("%u\n", my->line);
	if (asked("malloc"))
		PRINT("%p\n", malloc(1)); /* NOLINT(clang-analyzer-unix.Malloc) */
	for (; asked("flood") && my->line < 3000; my->line++)
		PRINT("%0999u\n", my->line);
	TOUCH(my->thing);
}

MAIN(edges);

struct sum {
	HELD(list, item);
	s64 total;
};

TASK(sum)
{
	BEGIN;
	for (; is_pair(my->list); my->list = cdr(cpu, my->list)) {
		my->item = car(cpu, my->list);
		TOUCH(my->item);
		my->total += fixnum_value(my->item);
		POLL();
	}
	RETURN(fixnum(my->total));
}

static value c_sum(struct cpu *cpu, const value *arguments)
{
	return FUTURE(sum, .list = arguments[0]);
}

OFFER("c-sum", c_sum, 1);

static value c_hog(struct cpu *cpu, const value *arguments)
{
	return FUTURE(hog);
}

OFFER("c-hog", c_hog, 0);

static KEPT value stash;

static value c_exchange(struct cpu *cpu, const value *arguments)
{
	value old = kept_ref(cpu, &stash);

	kept_set(cpu, &stash, arguments[0]);
	return old;
}

OFFER("c-exchange!", c_exchange, 1);
