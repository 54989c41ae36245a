/*
 * Processes in C: race several ways of finding a factor, and let the collector stop the losers.
 *
 * No branch knows of the others, and two would run for ever: one allocates as it
 * goes and one does not. The argument is the number to factor.
 */
#include <stdlib.h>

#include "kernel/c/task.h"

#define USUAL_NUMBER (998244353UL * 1000000007UL)

static u64 steps; /* taken by all the branches: it shows whether any is still running */

static u64 gcd(u64 a, u64 b)
{
	return b ? gcd(b, a % b) : a;
}

/* Trial division is slow but sure, and the only branch that can tell a prime. */
struct divide {
	HELD();
	u64 n, divisor;
};

TASK(divide)
{
	BEGIN;
	for (my->divisor = 2; my->divisor <= my->n / my->divisor; my->divisor++) {
		if (my->n % my->divisor == 0)
			RETURN(fixnum(my->divisor));
		add_shared(&steps, 1);
		POLL();
	}
	RETURN(fixnum(my->n));
}

/* Pollard's rho: the orbit of x^2 + c meets itself modulo a factor long before it does modulo n. */
struct rho {
	HELD();
	u64 n, c, slow, fast;
};

static u64 advance(const struct rho *rho, u64 x)
{
	return ((unsigned __int128)x * x + rho->c) % rho->n;
}

TASK(rho)
{
	BEGIN;
	for (;;) {
		my->slow = advance(my, my->slow);
		my->fast = advance(my, advance(my, my->fast));

		u64 factor = gcd(my->n, max(my->slow, my->fast) - min(my->slow, my->fast));

		if (factor == my->n)
			FAIL("this orbit shows no factor"); /* which only drops out of the race */
		if (factor > 1)
			RETURN(fixnum(factor));
		add_shared(&steps, 1);
		POLL();
	}
}

struct spin {
	HELD();
};

TASK(spin)
{
	BEGIN;
	for (;;) {
		add_shared(&steps, 1);
		POLL();
	}
}

/* Keeps all that it makes, and has an offspring too. */
struct hoard {
	HELD(list);
};

TASK(hoard)
{
	BEGIN;
	my->list = cons(cpu, FUTURE(spin), NIL);
	for (;;) {
		my->list = cons(cpu, fixnum(add_shared(&steps, 1)), my->list);
		POLL();
	}
}

/* 0 unless the argument is a number that a fixnum can hold. */
static u64 chosen_number(void)
{
	char *rest = "";
	u64 n = job.argument_count ? strtoul(job.arguments[0], &rest, 10) : USUAL_NUMBER;

	return *rest || n >> 60 || job.argument_count > 1 ? 0 : n;
}

struct race {
	HELD(factor);
	u64 n, since, steps;
};

TASK(race)
{
	BEGIN;
	my->n = chosen_number();
	if (my->n < 2)
		FAIL("c-race: expected one number, from 2 to 2^60 - 1");
	my->since = machine_now();
	my->factor = RACE(WORK(spin), WORK(hoard), WORK(divide, .n = my->n),
			  WORK(rho, .n = my->n, .c = 1), WORK(rho, .n = my->n, .c = 3));
	TOUCH(my->factor);
	PRINT("%lu is %ld times %lu\n", my->n, fixnum_value(my->factor),
	      my->n / fixnum_value(my->factor));
	PRINT("time: %lu ms\n", (machine_now() - my->since) / MILLISECOND);

	/* Nothing cancels the losers, or even asks for a collection. */
	my->since = machine_now();
	while (sched_process_count() > 1 && machine_now() - my->since < SECOND)
		SLEEP(MILLISECOND);
	PRINT("the losers lasted: %lu ms\n", (machine_now() - my->since) / MILLISECOND);
	PRINT("left afterwards: %lu processes\n", sched_process_count());
	my->steps = load_shared(&steps);
	SLEEP(20 * MILLISECOND);
	PRINT("taken since: %lu steps\n", load_shared(&steps) - my->steps);
}

MAIN(race);
