/* Scheme processes: making them, running one for a turn, and the ways in which a turn ends. */
#include "kernel/scheme/run.h"
#include "kernel/scheme/stubs.h"
#include "mm/relaxed.h"

/* The system's mutable variables, in the image. */
extern value image_variables[], image_variables_end[];

static unsigned scheme_kind;

static void resume(struct cpu *cpu, struct process *process)
{
	struct stack *stack = stack_of(cpu);
	enum alert alert;

	if (unlikely(tag_of(load_shared(&process->state)) == TAG_PAIR)) {
		scheme_promote_late(cpu);
		/* The newest offspring is who asked for leave. */
		cpu->current->habits.suspended = true;
		process_yield(cpu);
		return;
	}
	stack->limit = (uintptr_t)__builtin_frame_address(0) - SCHEME_STACK_SIZE;
	stack->batch = 1;
	sched_set_stack_limit(cpu, stack->limit);
	alert = process_take_alert(process);
	if (alert != ALERT_NONE)
		store_shared(&process->state,
			     frame_for_stub(cpu, stub_start_alert, fixnum(alert),
					    heap_load(&cpu->heap, &process->state)));
	stub_enter(cpu);
}

void scheme_start(struct cpu *cpu)
{
	static const struct process_kind kind = {
		.name = "scheme", .resume = resume, .runs_white = true};
	struct saved_frame *start = frame_create(cpu, (uintptr_t)stub_start_root, 0, 0, NIL);
	struct process *root;

	scheme_kind = process_register_kind(&kind);
	heap_add_roots(image_variables, image_variables_end);
	root = process_create_root(cpu, scheme_kind, tagged(start, TAG_OBJECT));
	root->dynamic = NIL;
	root->origin = ROOT_ORIGIN;
}

/* process->dynamic is a list of parameter values, or a record whose first field is that list. */
struct process *scheme_create_offspring(struct cpu *cpu, value frames, value future, u32 location)
{
	value dynamic = scheme_dynamic(cpu);
	struct process *child = process_create(cpu, scheme_kind, frames, future);

	if (tag_of(dynamic) == TAG_OBJECT)
		dynamic = heap_load(&cpu->heap, &as_object(dynamic)->slot[1]);
	child->dynamic = dynamic;
	child->origin = location;
	return child;
}

struct process *scheme_create_process(struct cpu *cpu, value thunk, value future, u32 location)
{
	return scheme_create_offspring(cpu, frame_for_stub(cpu, stub_start_thunk, thunk, NIL),
				       future, location);
}

/*
 * A real future in place of a marked call. @call is the thunk's address as a
 * fixnum, and then the registers, of which the bits of @valid hold arguments.
 */
value scheme_spawn(struct cpu *cpu, const value *call, unsigned valid)
{
	const struct descriptor *site = descriptor_at(*stack_of(cpu)->top);
	struct saved_frame *frame = frame_create(cpu, (uintptr_t)stub_start_lifted, site->unit,
						 1 + LIFTED_REGISTERS, NIL);

	frame->live[0] = call[0];
	for (unsigned i = 0; i < LIFTED_REGISTERS; i++)
		frame->live[1 + i] = valid >> i & 1 ? call[1 + i] : FALSE;

	struct process *child =
		scheme_create_offspring(cpu, tagged(frame, TAG_OBJECT), FALSE, site->location);
	value future = child->future;

	process_start(cpu, child);
	return future;
}

/* After a by-need thunk. If its mark was promoted, @result is @future, which is the child's. */
value scheme_settle(struct cpu *cpu, value future, value result)
{
	if (result != future && tag_of(future) == TAG_FUTURE)
		future_determine(cpu, future, result, false);
	return future;
}

static void save_and_yield(struct cpu *cpu)
{
	scheme_save(cpu);
	if (tag_of(load_shared(&cpu->current->state)) == TAG_PAIR)
		process_suspend(cpu);
	else
		process_yield(cpu);
}

/* Before a side effect on @object, or on the kernel if that is FALSE. Afterwards it may be made. */
value scheme_ask_leave(struct cpu *cpu, value object)
{
	if (heap_in_white(&cpu->heap) && !heap_white_may_store(&cpu->heap, object)) {
		scheme_save(cpu);
		process_suspend(cpu);
	}
	return UNSPECIFIED;
}

value scheme_poll(struct cpu *cpu)
{
	struct stack *stack = stack_of(cpu);
	bool full = (uintptr_t)stack->top <= stack->limit;

	if (!sched_poll(cpu) || (full && heap_in_white(&cpu->heap)))
		save_and_yield(cpu);
	else if (full)
		scheme_save(cpu);
	return UNSPECIFIED;
}

/* Returning from a deep recursion passes no poll but this one. */
value scheme_underflow(struct cpu *cpu, value result)
{
	struct process *process = cpu->current;

	if (load_shared(&cpu->poll_limit) == stack_of(cpu)->limit || sched_poll(cpu))
		return scheme_restore(cpu, result);
	store_shared(&process->state, frame_for_stub(cpu, stub_give_value, result,
						     heap_load(&cpu->heap, &process->state)));
	process_yield(cpu);
	return UNSPECIFIED;
}

/* The caller tries again, either way. */
value scheme_reserve(struct cpu *cpu, size_t bytes)
{
	if (!sched_reserve(cpu, bytes))
		save_and_yield(cpu);
	return UNSPECIFIED;
}

value scheme_wait(struct cpu *cpu, value future)
{
	scheme_save(cpu);
	if (unlikely(heap_in_white(&cpu->heap)))
		process_suspend(cpu);
	else
		future_wait(cpu, future);
	return UNSPECIFIED;
}

/* The caller must be in no lazy future. */
value scheme_fail(struct cpu *cpu, value failure)
{
	store_shared(&cpu->current->state, NIL);
	process_finish(cpu, failure, true);
	return UNSPECIFIED;
}

/* Where the current process was created, or FALSE for the root. */
value scheme_origin(struct cpu *cpu)
{
	u32 origin = cpu->current->origin;

	return origin == ROOT_ORIGIN ? FALSE : fixnum(origin);
}

value scheme_dynamic(struct cpu *cpu)
{
	return heap_load(&cpu->heap, &cpu->current->dynamic);
}

value scheme_set_dynamic(struct cpu *cpu, value dynamic)
{
	cpu->current->dynamic = dynamic;
	return UNSPECIFIED;
}
