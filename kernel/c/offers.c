/* The primitives behind kernel/scheme/top/offers.scm: the C functions that OFFER has listed. */
#include "kernel/c/task.h"
#include "kernel/scheme/run.h"

TABLE_DECLARE(c_offers, const struct c_offer *const);

/* A task has touched a by-need argument. It has no parameter values to pass on. */
static void evaluate(struct cpu *cpu, value future, value thunk)
{
	struct process *child = scheme_create_process(cpu, thunk, future, 0);

	child->dynamic = NIL;
	process_start(cpu, child);
}

/* Scheme asks this once, before it can call any of them. */
value offer_begin(struct cpu *cpu)
{
	task_evaluate = evaluate;
	return fixnum(c_offers_end - c_offers_start);
}

/* (name . number of arguments) */
value offer_describe(struct cpu *cpu, value index)
{
	const struct c_offer *offer = c_offers_start[fixnum_value(index)];

	return cons(cpu, make_string(&cpu->heap, offer->name), fixnum(offer->count));
}

/* @list has the right length. */
value offer_call(struct cpu *cpu, value index, value list)
{
	value arguments[OFFER_ARGUMENTS_MAX];

	for (unsigned i = 0; list != NIL; list = cdr(cpu, list))
		arguments[i++] = car(cpu, list);
	return c_offers_start[fixnum_value(index)]->function(cpu, arguments);
}
