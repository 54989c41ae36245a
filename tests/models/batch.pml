/*
 * A batch that is shaded with plain stores, against a process that loads and stores meanwhile.
 *
 * Mirrors mm/fastpath.h: fast_heal fast_finish_batch fast_heal_alone fast_enter_region fast_copy
 * Mirrors mm/shade.h: shading_keep_lock shading_unlock_all shading_await forward
 * Mirrors mm/shade.c: shade_in heap_heal
 *
 * Three white objects form a list, and each has a region of its own. One black slot leads to
 * the first, and another to the first or the second. The collector begins a batch from the
 * one. A process loads from either, perhaps goes on down the list, and stores to the slot
 * where it stops. Marking in place has the same protocol, with a bit for the forwarding word.
 * Each object is shaded once, and the store is not lost.
 *
 * Fault NO_AWAIT (assertion): a forwarding word is followed while its region is locked.
 * Fault HEAL_FIRST (assertion): the slot that the batch began from is healed before it ends.
 * Fault UNLOCK_EARLY (assertion): a region is unlocked when the batch goes on to the next.
 * Fault NO_LOCK (assertion): the barrier forwards an object without its region's lock.
 */
#define OBJECTS 3

/* Slot n is in the copy of object n. */
#define FIRST_ROOT OBJECTS
#define SECOND_ROOT (OBJECTS + 1)

/* A slot holds n for the white object n, or one of these. */
#define COPY(n) (10 + (n))
#define NOTHING 20
#define STORED 21

#define is_white(v) ((v) < OBJECTS)

byte slot[OBJECTS + 2];
byte copies[OBJECTS]; /* it has been forwarded if this is not 0 */
bool locked[OBJECTS];
byte written = 255;

inline copy(n)
{
	slot[n] = (n + 1 < OBJECTS -> n + 1 : NOTHING);
	copies[n]++
}

proctype collector()
{
	byte count, v = slot[FIRST_ROOT];
	bool shaded;

	do
	:: count < OBJECTS && is_white(v) ->
		if
		:: atomic { !locked[count] -> locked[count] = true }
		:: locked[count] -> break
		fi;
		count++;
		if
		:: copies[count - 1] -> shaded = true
		:: else -> copy(count - 1)
		fi;
		if
		:: count > 1 ->
#ifdef UNLOCK_EARLY
			locked[count - 2] = false;
#endif
			slot[count - 2] = COPY(count - 1)
#ifdef HEAL_FIRST
		:: else -> atomic { slot[FIRST_ROOT] = (slot[FIRST_ROOT] == 0 -> COPY(0) : slot[FIRST_ROOT]) }
#else
		:: else
#endif
		fi;
		if
		:: shaded -> break /* by another CPU, so it is not this one's to scan */
		:: else -> v = slot[count - 1]
		fi
	:: break
	od;
	atomic { slot[FIRST_ROOT] = (count && slot[FIRST_ROOT] == 0 -> COPY(0) : slot[FIRST_ROOT]) }
	do
	:: count -> count--; locked[count] = false
	:: else -> break
	od
}

inline shade(n)
{
	if
	:: copies[n] ->
#ifndef NO_AWAIT
		!locked[n]
#endif
	:: else ->
#ifndef NO_LOCK
		atomic { !locked[n] -> locked[n] = true }
#endif
		if
		:: !copies[n] -> copy(n)
		:: else
		fi;
#ifndef NO_LOCK
		locked[n] = false
#endif
	fi
}

proctype process()
{
	byte at, v;

	if :: at = FIRST_ROOT :: at = SECOND_ROOT fi;
	do
	:: v = slot[at];
		if
		:: is_white(v) ->
			shade(v);
			atomic { slot[at] = (slot[at] == v -> COPY(v) : slot[at]) }
			at = v
		:: v == NOTHING -> break
		:: else -> at = v - COPY(0)
		fi
	:: break
	od;
	atomic { slot[at] = STORED; written = at }
}

init {
	atomic {
		if :: slot[SECOND_ROOT] = 0 :: slot[SECOND_ROOT] = 1 fi;
		run collector();
		run process()
	}
	_nr_pr == 1;
	assert(copies[0] <= 1 && copies[1] <= 1 && copies[2] <= 1);
	assert(slot[written] == STORED)
}
