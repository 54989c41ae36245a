/* Seeded random numbers: a test that fails does so again. */
#pragma once

#include "lib/base.h"

static inline u64 random_word(u64 *seed)
{
	return hash_word(hash_word(++*seed));
}

static inline u32 random_below(u64 *seed, u32 limit)
{
	return (random_word(seed) >> 32) * limit >> 32;
}
