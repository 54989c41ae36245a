/* Moving frames between a CPU's stack and the heap. */
#pragma once

#include "kernel/scheme/types.h"

struct cpu;

/*
 * For a primitive called by %c-blocking that is about to end the turn. Moves
 * every frame into cpu->current->state, as if the primitive had returned
 * UNSPECIFIED. Lazy futures become processes on the way, so read cpu->current
 * only afterwards.
 */
void scheme_save(struct cpu *cpu);
