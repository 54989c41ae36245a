/* What the fuzzers share. Each other file here that defines fuzz_parser() is one of them. */
#pragma once

#include "lib/base.h"

/* libFuzzer's entry points. */
int LLVMFuzzerInitialize(int *count, char ***words);
int LLVMFuzzerTestOneInput(const u8 *data, size_t size);
size_t LLVMFuzzerMutate(u8 *data, size_t size, size_t most);
size_t LLVMFuzzerCustomMutator(u8 *data, size_t size, size_t most, unsigned seed);
size_t LLVMFuzzerCustomCrossOver(const u8 *a, size_t a_size, const u8 *b, size_t b_size, u8 *out,
				 size_t most, unsigned seed);

/* Parses @size bytes, which it may change. They are followed by nothing that may be read. */
void fuzz_parser(u8 *bytes, size_t size);

/* Ends this input without a finding, as a panic or a refusal does. */
_Noreturn void fuzz_reject(void);
