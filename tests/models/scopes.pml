/*
 * The phases of whole and young cycles together, and the windows that they use.
 *
 * Mirrors mm/collect.c: heap_request_flip heap_request_young_flip prepare_whole_flip
 * Mirrors mm/collect.c: collect_while_stopped windows_choose_young sweep
 * Mirrors mm/scout.c: scout_slice scout_stopped
 * Mirrors mm/whole.c: gc_flip
 * Mirrors mm/young.c: gc_young_flip young_sweep
 *
 * One CPU asks for two whole cycles and then waits, another asks for young ones, and a
 * third does the slices. A stop comes between their steps. Every whole cycle that is
 * asked for ends, no whole flip comes during a young cycle, and young objects are never
 * made in a window that a cycle has yet to empty.
 *
 * Fault LOOK_FIRST (invalid end state): the young phase is read before the request is made.
 * Fault FORGET_REQUEST (invalid end state): the end of a young cycle asks for no stop.
 * Fault FLIP_ANYWAY (assertion): scouting ends in a flip whatever the young phase.
 * Fault TWO_WINDOWS (assertion): young objects have two windows, not three.
 */
mtype = { RESTING, SCOUTING, MARKING, SWEEPING }

mtype whole = RESTING, young = RESTING;
bool whole_requested, young_requested, stopping;
bool whole_grey, young_grey, scouted;
byte inside, cycles;
byte window = 0, whole_window = 3, young_window = 3; /* 3 is none */

#define enter() atomic { !stopping -> inside++ }
#define leave() inside--

inline next_window()
{
	if
#ifdef TWO_WINDOWS
	:: window = 1 - window
#else
	:: window != 0 && whole_window != 0 -> window = 0
	:: window != 1 && whole_window != 1 -> window = 1
	:: window != 2 && whole_window != 2 -> window = 2
#endif
	fi;
	assert(whole == RESTING || whole == SCOUTING || window != whole_window);
	assert(young == RESTING || window != young_window)
}

inline flip()
{
	assert(young == RESTING);
	whole = MARKING; whole_grey = true; young_requested = false;
	whole_window = window;
	next_window()
}

active proctype last_one_out()
{
end:	do
	:: atomic {
		stopping && inside == 0;
		if
#ifdef FLIP_ANYWAY
		:: whole == SCOUTING && scouted -> flip()
#else
		:: whole == SCOUTING && scouted && young == RESTING -> flip()
#endif
		:: whole == RESTING && young == RESTING && whole_requested ->
			whole_requested = false;
			if
			:: flip()
			:: whole = SCOUTING; scouted = false
			fi
		:: else
		fi;
		if
		:: young == MARKING && !young_grey -> young = SWEEPING
		:: young == RESTING && young_requested ->
			young = MARKING; young_grey = true;
			young_window = window;
			next_window()
		:: else
		fi;
		young_requested = false;
		if
		:: whole == MARKING && !whole_grey -> whole = SWEEPING
		:: else
		fi;
		stopping = false
	}
	od
}

active proctype asks_for_whole()
{
	byte asked;
	bool resting;

	do
	:: asked < 2 ->
		enter();
#ifdef LOOK_FIRST
		resting = young == RESTING; whole_requested = true;
#else
		whole_requested = true; resting = young == RESTING;
#endif
		if
		:: resting -> stopping = true
		:: else
		fi;
		leave();
		asked++;
		cycles == asked
	:: else -> break
	od
}

active proctype asks_for_young()
{
	byte asked;

	do
	:: asked < 3 ->
		enter();
		if
		:: young == RESTING -> young_requested = true; stopping = true
		:: else
		fi;
		leave();
		asked++
	:: break
	od
}

#define has_work (young != RESTING || whole != RESTING)

active proctype collects()
{
end:	do
	:: atomic { has_work && !stopping -> inside++ }
		if
		:: young == MARKING -> young_grey = false; stopping = true
		:: young == SWEEPING ->
			young = RESTING;
#ifndef FORGET_REQUEST
			if
			:: whole_requested -> stopping = true
			:: else
			fi
#endif
		:: whole == SCOUTING ->
			scouted = true;
			if
			:: young == RESTING -> stopping = true
			:: else
			fi
		:: whole == MARKING -> whole_grey = false; stopping = true
		:: whole == SWEEPING -> whole = RESTING; cycles++
		fi;
		leave()
	od
}
