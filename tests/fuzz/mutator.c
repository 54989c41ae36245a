/*
 * Mutates Scheme text a whole datum at a time. Changing bytes alone would leave
 * nearly every input to die in the reader.
 */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"

struct span {
	const u8 *start;
	size_t size;
};

static bool is_delimiter(u8 c)
{
	return c <= ' ' || c == '(' || c == ')';
}

/* The list or word at a random place; empty if that is between two. */
static struct span pick(const u8 *text, size_t size, unsigned *seed)
{
	size_t start = size ? rand_r(seed) % size : 0, end;
	int depth = 0;

	if (start < size && !is_delimiter(text[start])) {
		while (start && !is_delimiter(text[start - 1]))
			start--;
		if (start && text[start - 1] == '(' && rand_r(seed) % 2)
			start--;
	}
	for (end = start; end < size; end++) {
		if (!depth && is_delimiter(text[end]) && (end > start || text[end] != '('))
			break;
		depth += (text[end] == '(') - (text[end] == ')');
	}
	return (struct span){text + start, end - start};
}

/* @a, with one of its data replaced by one of @b's. */
size_t LLVMFuzzerCustomCrossOver(const u8 *a, size_t a_size, const u8 *b, size_t b_size, u8 *out,
				 size_t most, unsigned seed)
{
	struct span old = pick(a, a_size, &seed), new = pick(b, b_size, &seed);
	size_t before = old.start - a, after = a_size - before - old.size;
	u8 *next;

	if (before + 1 + new.size + after > most)
		return 0;
	next = mempcpy(out, a, before);
	if (!old.size)
		*next++ = ' ';
	next = mempcpy(next, new.start, new.size);
	return (u8 *)mempcpy(next, old.start + old.size, after) - out;
}

size_t LLVMFuzzerCustomMutator(u8 *data, size_t size, size_t most, unsigned seed)
{
	static const char oddities[] =
		"() . ... _ else => #() '() #f 0 -1 1.5 1152921504606846976 +nan.0 \"\" #\\a x (x) "
		"(x x) (x . x) ((x)) ((x 1)) ,x ,@x `x (values) (values 1 2) (future x) (begin) "
		"(define x 1) (lambda x x) (call/cc values) #0=(x . #0#) #1=(#1#) (set! x x)";
	unsigned choice = rand_r(&seed) % 8;
	u8 *copy;
	size_t new_size;

	if (choice < 2)
		return LLVMFuzzerMutate(data, size, most);
	copy = memcpy(malloc(size + 1), data, size);
	if (choice < 5)
		new_size = LLVMFuzzerCustomCrossOver(copy, size, copy, size, data, most, seed);
	else
		new_size = LLVMFuzzerCustomCrossOver(copy, size, (const u8 *)oddities,
						     strlen(oddities), data, most, seed);
	free(copy);
	return new_size ? new_size : size;
}
