/* Futures and serializers for Scheme. */
#include "kernel/scheme/processes.h"

#include "kernel/scheme/run.h"
#include "kernel/scheme/stubs.h"
#include "sched/serializer.h"

/* Afterwards the caller is in no lazy future, so it is the process that it believes it is. */
value scheme_promote_all(struct cpu *cpu)
{
	if (scheme_has_marks(cpu))
		scheme_save(cpu);
	return UNSPECIFIED;
}

value scheme_make_lazy(struct cpu *cpu, value thunk)
{
	return future_make_lazy(cpu, thunk);
}

/*
 * The next five take what was a future when the caller last looked. A flip
 * since then may have left its value in its place.
 */

/* The thunk of a by-need future, to the one caller that is to run it; else FALSE. */
value scheme_claim(struct cpu *cpu, value future)
{
	value thunk;

	return tag_of(future) == TAG_FUTURE && future_claim(cpu, future, &thunk) ? thunk : FALSE;
}

value scheme_state(struct cpu *cpu, value future)
{
	return fixnum(tag_of(future) == TAG_FUTURE ? load_shared(&as_future(future)->state)
						   : FUTURE_VALUE);
}

value scheme_cell(struct cpu *cpu, value future)
{
	return tag_of(future) == TAG_FUTURE ? heap_load(&cpu->heap, &as_future(future)->cell)
					    : future;
}

/* Whether @v is a future that a process writes, rather than a placeholder or a plain value. */
value scheme_is_computed(struct cpu *cpu, value v)
{
	return boolean(tag_of(v) == TAG_FUTURE && type_of(v) != TYPE_PLACEHOLDER);
}

value scheme_await(struct cpu *cpu, value future)
{
	return tag_of(future) == TAG_FUTURE ? scheme_wait(cpu, future) : UNSPECIFIED;
}

value scheme_make_race(struct cpu *cpu, value branches)
{
	return future_make_race(cpu, (unsigned)fixnum_value(branches));
}

value scheme_add_branch(struct cpu *cpu, value race, value thunk, value location)
{
	if (tag_of(race) == TAG_FUTURE && !future_is_determined(as_future(race)))
		process_start(cpu, scheme_create_process(cpu, thunk, race, fixnum_value(location)));
	return UNSPECIFIED;
}

value scheme_spawn_root(struct cpu *cpu, value thunk)
{
	struct process *child = scheme_create_process(cpu, thunk, FALSE, 0);
	value future = child->future;

	process_make_root(cpu, child);
	process_start(cpu, child);
	return future;
}

value scheme_make_placeholder(struct cpu *cpu)
{
	return future_make_placeholder(cpu);
}

/* FALSE unless @placeholder is one, and was unwritten. */
value scheme_determine(struct cpu *cpu, value placeholder, value result)
{
	return boolean(tag_of(placeholder) == TAG_FUTURE &&
		       type_of(placeholder) == TYPE_PLACEHOLDER &&
		       future_determine(cpu, placeholder, result, false));
}

value scheme_sleep(struct cpu *cpu, value duration)
{
	u64 until = machine_now() + (u64)fixnum_value(duration);

	scheme_save(cpu);
	process_sleep(cpu, until);
	return UNSPECIFIED;
}

/*
 * For a process that has had ALERT_DEADLOCK. Up to @most links, last first: each is
 * (type . origin), of what is awaited and of the process that it depends on, if one.
 * The list begins with TRUE if the chain comes back to a link that it has passed.
 */
value scheme_chain_of_waits(struct cpu *cpu, value most)
{
	struct mutator *m = &cpu->heap;
	value first = heap_load(m, &cpu->current->awaited), awaited = first;
	value seen = NIL, links = NIL;

	store_shared(&cpu->current->awaited, FALSE);
	for (s64 i = 0; i < fixnum_value(most); i++) {
		if (tag_of(awaited) != TAG_FUTURE && !has_type(awaited, TYPE_SERIALIZER))
			break;
		for (value rest = seen; rest != NIL; rest = as_pair(rest)->cdr) {
			if (as_pair(rest)->car == awaited)
				return heap_cons(m, TRUE, links);
		}

		struct process *blocker = sched_blocker(cpu, awaited);
		value origin = blocker && blocker != cpu->current ? fixnum(blocker->origin) : FALSE;

		seen = heap_cons(m, awaited, seen);
		links = heap_cons(m, heap_cons(m, fixnum(type_of(awaited)), origin), links);
		if (!blocker)
			break;
		awaited = blocker == cpu->current ? first : heap_load(m, &blocker->awaited);
	}
	return links;
}

value scheme_make_serializer(struct cpu *cpu)
{
	return serializer_make(cpu);
}

value scheme_serializer_depth(struct cpu *cpu)
{
	return fixnum(serializer_depth(cpu));
}

/* TRUE if it went straight in. */
value scheme_enter(struct cpu *cpu, value serializer, value crowd)
{
	if (serializer_try_enter(cpu, serializer, crowd != FALSE))
		return TRUE;
	scheme_save(cpu);
	serializer_wait(cpu, serializer, crowd != FALSE);
	return UNSPECIFIED;
}

value scheme_admit_more(struct cpu *cpu, value serializer)
{
	return boolean(serializer_admit_more(cpu, serializer));
}

value scheme_leave_to(struct cpu *cpu, value depth)
{
	if (serializer_depth(cpu) > fixnum_value(depth))
		serializer_leave(cpu);
	return UNSPECIFIED;
}
