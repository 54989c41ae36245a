/*
 * A CPU that halts with a backlog while processes are blocked, against the end of the cycle.
 *
 * Mirrors sched/gc/cycle.c: wake_backlogs finished
 * Mirrors sched/core/poll.c: has_backlog has_deferred_work
 * Mirrors sched/core/loop.c: idle could_work
 * Mirrors sched/dispatch/idle.c: idle_enter
 *
 * One CPU blackens a process that it may not queue yet, and goes idle. Another ends the
 * cycle. The stores of both wait in their buffers. No alarm rings, and the process is queued.
 *
 * Fault NO_WAKE (invalid end state): the end of a cycle wakes nobody.
 * Fault NO_FENCE (invalid end state): the backlogs are read while the phase is still buffered.
 * Fault NO_IDLE_FENCE (invalid end state): the phase is read while the backlog is still buffered.
 */
bool blocked = true, backlog;
bool unblocking, adding; /* stores that have not left their CPUs */
bool woken;              /* it stays set until a halt ends */

#define drain_phase() atomic { blocked = blocked && !unblocking; unblocking = false }
#define drain_backlog() atomic { backlog = backlog || adding; adding = false }

active proctype store_buffers()
{
end:	do
	:: unblocking -> drain_phase()
	:: adding -> drain_backlog()
	od
}

active proctype blackens()
{
	adding = true;
	do
	::
#ifndef NO_IDLE_FENCE
		drain_backlog(); /* the locked or in idle_enter() */
#endif
		if
		:: !blocked -> break
		:: else -> atomic { woken -> woken = false }
		fi
	od
}

active proctype finishes()
{
	unblocking = true;
#ifndef NO_FENCE
	drain_phase();
#endif
#ifndef NO_WAKE
	if
	:: backlog -> woken = true
	:: else
	fi
#endif
}
