/*
 * Shading a future where it lies, on two CPUs, each of which then puts a waiter in its queue.
 *
 * Mirrors mm/mark.c: mark_in_place mark_object
 * Mirrors mm/region.c: region_reach keep
 * Mirrors mm/mark.h: region_stays
 *
 * The region's marks are the last cycle's until it is reached, and so is the queue until
 * the future is shaded. Exactly one CPU makes it grey, and neither waiter is lost.
 *
 * Fault REACHED_FIRST (assertion): the region is said to be reached before its marks are cleared.
 * Fault MARK_FIRST (assertion): the mark is set before the links are reset.
 * Fault RESET_UNLOCKED (assertion): whoever finds it unmarked resets the links.
 */
#define STALE 100

bool reached, marked = true;
bool regions_lock, shading_lock;
byte queue = STALE, greyed;

#define acquire(lock) atomic { !lock -> lock = true }

inline region_reach()
{
	if
	:: !reached ->
		acquire(regions_lock);
		if
#ifdef REACHED_FIRST
		:: !reached -> reached = true; marked = false
#else
		:: !reached -> marked = false; reached = true
#endif
		:: else
		fi;
		regions_lock = false
	:: else
	fi
}

inline mark_object()
{
#ifdef RESET_UNLOCKED
	queue = 0;
	atomic { greyed = greyed + !marked; marked = true }
#else
	acquire(shading_lock);
	if
#ifdef MARK_FIRST
	:: !marked -> marked = true; queue = 0; greyed++
#else
	:: !marked -> queue = 0; marked = true; greyed++
#endif
	:: else
	fi;
	shading_lock = false
#endif
}

proctype cpu()
{
	region_reach();
	if
	:: !marked -> mark_object()
	:: else
	fi;
	queue++
}

init {
	atomic { run cpu(); run cpu() }
	_nr_pr == 1;
	assert(greyed == 1 && queue == 2)
}
