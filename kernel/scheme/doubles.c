/* Doubles, from musl: the elementary functions, and conversion to decimal. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernel/scheme/library.h"

/* In the order of define-libm-functions in library/doubles.scm. */
static double (*const functions[])(double) = {
	floor, ceil, trunc, rint, exp, log, sin, cos, tan, asin, acos, atan,
};

value double_apply(struct cpu *cpu, value function, value x)
{
	return make_flonum(&cpu->heap, functions[fixnum_value(function)](flonum_value(x)));
}

value double_atan2(struct cpu *cpu, value y, value x)
{
	return make_flonum(&cpu->heap, atan2(flonum_value(y), flonum_value(x)));
}

value double_pow(struct cpu *cpu, value x, value y)
{
	return make_flonum(&cpu->heap, pow(flonum_value(x), flonum_value(y)));
}

/* @x * 2^@exponent. */
value double_scale(struct cpu *cpu, value x, value exponent)
{
	return make_flonum(&cpu->heap, scalbln(flonum_value(x), fixnum_value(exponent)));
}

/* The fixnums (m . e) for which the finite @x is m * 2^e. */
value double_split(struct cpu *cpu, value x)
{
	int exponent;
	double fraction = frexp(flonum_value(x), &exponent);

	return heap_cons(&cpu->heap, fixnum((s64)(fraction * (1UL << DBL_MANT_DIG))),
			 fixnum(exponent - DBL_MANT_DIG));
}

/*
 * The fixnums (m . e) for which m * 10^e is nearest the finite, positive @x,
 * where m has @precision digits, 17 at most.
 */
value double_to_decimal(struct cpu *cpu, value x, value precision)
{
	int decimals = (int)fixnum_value(precision) - 1;
	char text[32];
	const char *next = text;
	s64 digits = 0;

	(void)snprintf(text, sizeof(text), "%.*e", decimals, flonum_value(x));
	for (; *next != 'e'; next++) {
		if (*next != '.')
			digits = digits * 10 + (*next - '0');
	}
	return heap_cons(&cpu->heap, fixnum(digits), fixnum(strtol(next + 1, NULL, 10) - decimals));
}
