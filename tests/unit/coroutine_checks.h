/* Compares the kernel's instances with the model's. Both go by the model's numbers. */
#pragma once

#include "tests/unit/coroutine_model.h"

extern struct model model;
extern struct cpu *this_cpu;

static inline struct instance *real(int x)
{
	return x == MODEL_NIL ? NULL : model.of[x].real;
}

static inline int number(value link)
{
	struct instance *x = as_instance(link);

	return !x ? MODEL_NIL : static_depth(x) ? (int)fixnum_value(x->kind) : 0;
}

static inline bool is(int x, value flag)
{
	return instance_is(real(x), flag);
}

static inline int real_link(int x)
{
	return number(real(x)->link);
}

static inline value *reference(int t, int e)
{
	return &references_begin(real(t))[e];
}

#define for_each_existing(x)                                                                       \
	for (int(x) = 0; (x) < model.count; (x)++)                                                 \
		if (!is(x, INSTANCE_DELETED))

/* LO1 to LO5 and RC1 to RC4 hold, and Act and Ret are as the model has them. */
void check_invariants(void);

/* Each marks, counts the instances whose marks are not the model's, and clears the marks. */
unsigned mismarked_by_mark1(void);
unsigned mismarked_by_mark2(void);
