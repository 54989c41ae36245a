/*
 * Mutates Scheme text a whole datum at a time. Changing bytes alone would leave
 * nearly every input to die in the reader.
 */
#include <stdio.h>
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

// clang-format off
/* Each is put in place of a datum, which it has wherever it has a $. */
static const char *const templates[] = {
	/* Nothing, and what is seldom expected. */
	"", ".", "...", "_", "else", "=>", "()", "#()", "x", "(x)", "(x x)", "(x . x)", "((x))",
	"((x 1))", "(begin)", "(values)", "(values $ $)", "(define x $)", "(set! x $)", "'$", "`$",
	",$", ",@$", "($)", "#($)", "$ $", "$ ...", ". $", "#0=$", "#0#", "#0=($ . #0#)",
	"#1=($ #1#)", "#2=#(#2#)",
	/* Constants on either side of what fits an instruction, a fixnum or a character. */
	"'()", "#f", "0", "1", "-1", "8", "255", "55296", "15999999", "16000000", "200000000",
	"268435456", "-999999999", "1152921504606846975", "-1152921504606846976",
	"1152921504606846976", "1.5", "-0.0", "+nan.0", "1+i", "\"\"", "\"ab\"", "#\\a", "#u8(1)",
	/* Contexts that the compiler treats in ways of their own. */
	"(let ((x $)) x)", "(let ((y $)) (set! y y) y)", "(let () (define y $) y)", "(if $ x $)",
	"(or $ x)", "(begin x $)", "(lambda x $)", "((lambda (x) $) x)", "(let x ((y $)) y)",
	"(do ((i 0 (+ i 1)) (y 0 $)) ((> i 1) y))", "(let-values ((y $)) y)", "(future $)",
	"(call-by-need $)", "(call-by-future $)", "(call/cc (lambda (k) $))", "(eval '$)",
	"(guard (x (#t x)) $)", "(case $ ((1 x) x) (else => x))", "(apply $ '(1))",
	/* Primitives. */
	"(+ $ 1)", "(- $)", "(* x $)", "(/ $ x)", "(quotient $ 4)", "(remainder x $)",
	"(modulo $ 3)", "(< 0 $ x)", "(>= $ x)", "(eq? $ x)", "(eqv? x $)", "(not $)", "(even? $)",
	"(abs $)", "(max $ x)", "(sqrt $)", "(bitwise-xor $ x)", "(arithmetic-shift x $)",
	"(cons $ x)", "(car $)", "(cddr $)", "(pair? $)", "(null? $)", "(set-cdr! $ x)", "(list $)",
	"(vector $ x)", "(vector-ref x $)", "(vector-set! $ 0 x)", "(string-ref $ 0)",
	"(bytevector-u8-set! x 0 $)", "(integer->char $)", "(char<? $ x)", "(touch $)",
};
// clang-format on

#define MOST_COPIES 80 /* more than the operands that the compiler passes in the usual way */

/* @text, with one of its data replaced by @copies of what @template makes of it. */
static size_t rewrite(u8 *text, size_t size, size_t most, const char *template, unsigned copies,
		      unsigned seed)
{
	struct span old = pick(text, size, &seed);
	size_t before = old.start - text, new_size;
	char *new_text;
	FILE *out = open_memstream(&new_text, &new_size);

	fwrite(text, 1, before, out);
	for (unsigned i = 0; i < copies; i++) {
		if (i || !old.size)
			fputc(' ', out);
		for (const char *c = template; *c; c++) {
			if (*c == '$')
				fwrite(old.start, 1, old.size, out);
			else
				fputc(*c, out);
		}
	}
	fwrite(old.start + old.size, 1, size - before - old.size, out);
	fclose(out);
	if (new_size && new_size <= most)
		memcpy(text, new_text, size = new_size);
	free(new_text);
	return size;
}

/* @text, with one of its data replaced by another. */
static size_t shuffle(u8 *text, size_t size, size_t most, unsigned seed)
{
	u8 *copy = memcpy(malloc(size + 1), text, size);
	size_t new_size = LLVMFuzzerCustomCrossOver(copy, size, copy, size, text, most, seed);

	free(copy);
	return new_size ? new_size : size;
}

size_t LLVMFuzzerCustomMutator(u8 *data, size_t size, size_t most, unsigned seed)
{
	unsigned choice = rand_r(&seed) % 32, number = rand_r(&seed);

	if (choice < 4)
		return LLVMFuzzerMutate(data, size, most);
	if (choice < 5)
		return rewrite(data, size, most, "$", 2 + number % MOST_COPIES, seed);
	if (choice < 14)
		return shuffle(data, size, most, seed);
	return rewrite(data, size, most, templates[number % ARRAY_SIZE(templates)], 1, seed);
}
