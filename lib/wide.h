/*
 * Non-negative numbers of very wide range: 32 bits of exponent above 32 bits of
 * mantissa. Effort halves at each generation, so a fixed-point number is gone
 * after 64 of them and a double after 1,074.
 *
 * The mantissa's top bit is set unless the number is 0, which is all zeros. So
 * two of them compare as plain integers. Results are rounded down.
 */
#pragma once

#include "lib/base.h"

typedef u64 wide;

#define WIDE_POWER(n) ((u64)((1L << 31) + (n)) << 32 | 1UL << 31) /* 2^n */
#define WIDE_ONE WIDE_POWER(0)

static inline s64 wide_exponent(wide a)
{
	return (s64)(a >> 32) - (1L << 31);
}

/* @mantissa * 2^(@exponent - 31). Callers keep exponents within 2^30 of 0. */
static inline wide wide_make(u64 mantissa, s64 exponent)
{
	if (!mantissa)
		return 0;

	int zeros = __builtin_clzl(mantissa);

	return (u64)(exponent + 32 - zeros + (1L << 31)) << 32 | mantissa << zeros >> 32;
}

static inline wide wide_from(u64 n)
{
	return wide_make(n, 31);
}

/* @a * 2^@n */
static inline wide wide_shift(wide a, s64 n)
{
	return a ? a + ((u64)n << 32) : 0;
}

/* The mantissa of @b, which is at most @a, in units of the last place of @a. */
static inline u64 wide_align(wide a, wide b)
{
	return (u64)(u32)b >> min((a >> 32) - (b >> 32), 63);
}

static inline wide wide_add(wide a, wide b)
{
	wide large = max(a, b);

	if (!a || !b)
		return large;
	return wide_make((u32)large + wide_align(large, min(a, b)), wide_exponent(large));
}

/* @a - @b, or 0 if that would be negative. */
static inline wide wide_subtract(wide a, wide b)
{
	return a > b ? wide_make((u32)a - wide_align(a, b), wide_exponent(a)) : 0;
}

static inline wide wide_multiply(wide a, wide b)
{
	return wide_make((u64)(u32)a * (u32)b, wide_exponent(a) + wide_exponent(b) - 31);
}

/* @b is not 0, so the top bit of its mantissa is set already. */
static inline wide wide_divide(wide a, wide b)
{
	return wide_make((a << 32) / ((u32)b | 1U << 31), wide_exponent(a) - wide_exponent(b) - 1);
}

/* Whether @a and @b differ by more than one part in 2^@bits. */
static inline bool wide_differ(wide a, wide b, int bits)
{
	return a != b && wide_subtract(max(a, b), min(a, b)) > wide_shift(max(a, b), -bits);
}
