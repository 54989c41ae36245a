/* fib in C, with every call left as a call. */
#include <stdio.h>
#include <time.h>

static double milliseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static long fib(long n)
{
	return n < 2 ? n : fib(n - 1) + fib(n - 2);
}

int main(void)
{
	volatile long n = 35;
	double start = milliseconds();
	volatile long answer = fib(n);

	printf("figure fib %f %ld\n", milliseconds() - start, answer);
	return 0;
}
