/*
 * The primitives under library/coroutines.scm, which says what an event gives.
 * @home is any instance of the processor in question, and @slot is as for %slot.
 */
#pragma once

#include "kernel/scheme/stack.h"

value scheme_make_processor(struct cpu *cpu, value policy, value subheads, value deletion,
			    value references);
value scheme_end_instances(struct cpu *cpu, value processor);
value scheme_settle_instances(struct cpu *cpu, value home);
value scheme_instance_count(struct cpu *cpu, value home);
value scheme_adopt(struct cpu *cpu, value home);
value scheme_explain_event(struct cpu *cpu, value outcome);

value scheme_can_reference(struct cpu *cpu, value holder);
value scheme_assign(struct cpu *cpu, value holder, value slot, value instance);
value scheme_new(struct cpu *cpu, value holder, value slot, value parent, value activation,
		 value start);
value scheme_call(struct cpu *cpu, value home, value y, value again);
value scheme_detach(struct cpu *cpu, value home, value y, value again);
value scheme_rotate(struct cpu *cpu, value home, value x, value y, value again);
value scheme_terminate(struct cpu *cpu, value processor, value result);
value scheme_sweep(struct cpu *cpu, value home);

/* switch.c, for stubs.asm. Each is the usual case of an event, and leaves any other undone. */
value scheme_plain_call(value holder, value slot, struct cpu *cpu);
value scheme_plain_detach(value instance, value unused, struct cpu *cpu);
