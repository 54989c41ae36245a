/* Runs a parser of boot data. It may turn an input down, but must not read or write astray. */
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"

static jmp_buf rejected;

void fuzz_reject(void)
{
	longjmp(rejected, 1);
}

/* The linker sends the calls of panic() and refuse() here. */
__attribute__((alias("fuzz_reject"))) _Noreturn void reject_panic(void) __asm__("__wrap_panic");
__attribute__((alias("fuzz_reject"))) _Noreturn void reject_refusal(void) __asm__("__wrap_refuse");

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	u8 *copy = memcpy(malloc(size), data, size);

	if (!setjmp(rejected))
		fuzz_parser(copy, size);
	free(copy);
	return 0;
}
