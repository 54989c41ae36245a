/* Fibonacci numbers with a future for each large call, and no Scheme. */
#include <stdlib.h>

#include "kernel/c/task.h"

static long small_fib(long n)
{
	return n < 2 ? n : small_fib(n - 1) + small_fib(n - 2);
}

struct fib {
	HELD(left, right);
	long n;
};

TASK(fib)
{
	BEGIN;
	if (my->n < 16)
		RETURN(fixnum(small_fib(my->n)));
	my->left = FUTURE(fib, .n = my->n - 1);
	CALL(my->right, fib, .n = my->n - 2);
	TOUCH(my->left);
	RETURN(fixnum(fixnum_value(my->left) + fixnum_value(my->right)));
}

struct start {
	HELD(answer);
};

TASK(start)
{
	BEGIN;
	if (job.argument_count != 1)
		FAIL("fib: expected one number");
	CALL(my->answer, fib, .n = strtol(job.arguments[0], NULL, 10));
	PRINT("%ld\n", fixnum_value(my->answer));
}

MAIN(start);
