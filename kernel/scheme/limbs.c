/*
 * The inner loops of integer arithmetic (library/bignums.scm).
 *
 * An operand is a fixnum or a bignum, and only its magnitude counts. The result
 * is a new, zeroed bignum that no other process can see yet.
 *
 * A call does at most WORK steps and returns its @progress, to be passed to the
 * next call, or FALSE when the result is complete. Progress starts at 0.
 */
#include "kernel/scheme/library.h"

#define WORK 1024 /* limb operations a call; bignums.scm has the same figure */
#define LIMB_BITS 64

typedef unsigned __int128 u128;

struct magnitude {
	const u64 *limb;
	size_t size;
	u64 only; /* the one limb of a fixnum */
};

static size_t capacity(value bignum)
{
	return length_of(bignum) / sizeof(u64);
}

static void view(struct magnitude *m, value n)
{
	if (tag_of(n) == TAG_FIXNUM) {
		m->only = fixnum_value(n) < 0 ? -fixnum_value(n) : fixnum_value(n);
		m->limb = &m->only;
		m->size = 1;
	} else {
		m->limb = bytes_of(n);
		m->size = capacity(n);
	}
	m->size -= m->limb[m->size - 1] == 0;
}

/* Any limb, of a magnitude that goes on with zeros at both ends. */
static u64 limb_at(const struct magnitude *m, size_t i)
{
	return i < m->size ? m->limb[i] : 0;
}

static value progress_at(size_t next, size_t end)
{
	return next < end ? fixnum((s64)next) : FALSE;
}

/*
 * @a + (@b ^ @invert) + @invert's low bit. Progress is twice the next index,
 * plus 1 if the carry differs from the one it began with.
 */
static inline value add(value result, value a, value b, value progress, u64 invert)
{
	u64 *r = bytes_of(result);
	size_t i = fixnum_value(progress) >> 1;
	size_t end = min(i + WORK, capacity(result));
	u64 carry = (fixnum_value(progress) ^ invert) & 1;
	struct magnitude x, y;

	view(&x, a);
	view(&y, b);
	for (; i < end; i++) {
		u128 sum = (u128)limb_at(&x, i) + (limb_at(&y, i) ^ invert) + carry;

		r[i] = (u64)sum;
		carry = (u64)(sum >> LIMB_BITS);
	}
	return progress_at(2 * end + ((carry ^ invert) & 1), 2 * capacity(result));
}

value limbs_add(struct cpu *cpu, value sum, value a, value b, value progress)
{
	return add(sum, a, b, progress, 0);
}

/* @a is at least @b. */
value limbs_subtract(struct cpu *cpu, value difference, value a, value b, value progress)
{
	return add(difference, a, b, progress, UINT64_MAX);
}

value limbs_and(struct cpu *cpu, value result, value a, value b, value progress)
{
	u64 *r = bytes_of(result);
	size_t end = min(fixnum_value(progress) + WORK, capacity(result));
	struct magnitude x, y;

	view(&x, a);
	view(&y, b);
	for (size_t i = fixnum_value(progress); i < end; i++)
		r[i] = limb_at(&x, i) & limb_at(&y, i);
	return progress_at(end, capacity(result));
}

/* As many low limbs of @a * 2^@bits as fit. @bits may be negative. */
value limbs_shift(struct cpu *cpu, value result, value a, value bits, value progress)
{
	u64 *r = bytes_of(result);
	size_t end = min(fixnum_value(progress) + WORK, capacity(result));
	s64 right = -fixnum_value(bits);
	unsigned part = right & (LIMB_BITS - 1);
	size_t whole = (right - part) / LIMB_BITS;
	struct magnitude x;

	view(&x, a);
	for (size_t i = fixnum_value(progress); i < end; i++) {
		u128 both = (u128)limb_at(&x, i + whole + 1) << LIMB_BITS | limb_at(&x, i + whole);

		r[i] = (u64)(both >> part);
	}
	return progress_at(end, capacity(result));
}

/* @r += @m * @factor, over @m's limbs. Returns the carry. */
static u64 add_row(u64 *r, const struct magnitude *m, u64 factor)
{
	u64 carry = 0;

	for (size_t i = 0, size = m->size; i < size; i++) {
		u128 sum = (u128)m->limb[i] * factor + r[i] + carry;

		r[i] = (u64)sum;
		carry = (u64)(sum >> LIMB_BITS);
	}
	return carry;
}

/* @r -= @m * @factor, over @m's limbs. Returns the borrow. */
static u64 subtract_row(u64 *r, const struct magnitude *m, u64 factor)
{
	u64 borrow = 0;

	for (size_t i = 0, size = m->size; i < size; i++) {
		u128 product = (u128)m->limb[i] * factor + borrow;

		borrow = (u64)(product >> LIMB_BITS) + (r[i] < (u64)product);
		r[i] -= (u64)product;
	}
	return borrow;
}

/* Long multiplication, a row for each limb of @a. @b has from 1 to WORK limbs. */
value limbs_multiply(struct cpu *cpu, value product, value a, value b, value progress)
{
	u64 *r = bytes_of(product);
	size_t row = fixnum_value(progress);
	struct magnitude x, y;

	view(&x, a);
	view(&y, b);
	for (size_t work = 0; work < WORK && row < x.size; work += y.size, row++)
		r[row + y.size] = add_row(r + row, &y, x.limb[row]);
	return progress_at(row, x.size);
}

/* Divides the two limbs *@high and @low, leaving the remainder in *@high. *@high < @divisor. */
static u64 divide_limb(u64 *high, u64 low, u64 divisor)
{
	u64 remainder = *high;

	__asm__("divq %2" : "+a"(low), "+d"(remainder) : "r"(divisor) : "cc");
	*high = remainder;
	return low;
}

/*
 * Long division (Knuth's algorithm D), a row for each limb of @quotient. @rest
 * starts as the dividend, is as long as the other two together, and ends as the
 * remainder. @divisor has from 1 to WORK limbs and its top bit set, so a guess
 * from its top limb is at most 2 too large.
 */
value limbs_divide(struct cpu *cpu, value quotient, value rest, value divisor, value progress)
{
	u64 *q = bytes_of(quotient);
	size_t rows = capacity(quotient), done = fixnum_value(progress);
	struct magnitude d;

	view(&d, divisor);
	for (size_t work = 0; work < WORK && done < rows; work += d.size, done++) {
		size_t row = rows - 1 - done;
		u64 *r = (u64 *)bytes_of(rest) + row;
		u64 top = d.limb[d.size - 1], high = r[d.size];

		q[row] = high < top ? divide_limb(&high, r[d.size - 1], top) : UINT64_MAX;
		r[d.size] -= subtract_row(r, &d, q[row]);
		for (; r[d.size]; q[row]--)
			r[d.size] += add_row(r, &d, 1);
	}
	return progress_at(done, rows);
}

/* Like divide_limb(), by two multiplications (Moller and Granlund). @divisor has its top bit set. */
static u64 divide_by_reciprocal(u64 *high, u64 low, u64 divisor, u64 reciprocal)
{
	u128 estimate = (u128)reciprocal * *high + ((u128)*high << LIMB_BITS | low);
	u64 quotient = (u64)(estimate >> LIMB_BITS) + 1;
	u64 rest = low - quotient * divisor;
	u64 too_many = -(u64)(rest > (u64)estimate);

	quotient += too_many;
	rest += too_many & divisor;
	if (unlikely(rest >= divisor)) {
		quotient++;
		rest -= divisor;
	}
	*high = rest;
	return quotient;
}

/*
 * Divides the WORK limbs of @a below @end by a fixnum, given the @remainder of
 * those above. Returns the new remainder.
 */
value limbs_divide_short(struct cpu *cpu, value quotient, value a, value divisor, value end,
			 value remainder)
{
	u64 *q = bytes_of(quotient);
	u64 rest = fixnum_value(remainder);
	size_t start = excess(fixnum_value(end), WORK);
	struct magnitude x, d;

	view(&x, a);
	view(&d, divisor);

	int shift = __builtin_clzl(d.limb[0]); /* at least 3, for a fixnum */
	u64 scaled = d.limb[0] << shift, high = ~scaled;
	u64 reciprocal = divide_limb(&high, UINT64_MAX, scaled);
	const u64 *limb = x.limb;

	rest <<= shift;
	for (size_t i = fixnum_value(end); i > start; i--) {
		u128 wide = (u128)limb[i - 1] * (1UL << shift);

		rest |= (u64)(wide >> LIMB_BITS);
		q[i - 1] = divide_by_reciprocal(&rest, (u64)wide, scaled, reciprocal);
	}
	return fixnum((s64)(rest >> shift));
}
