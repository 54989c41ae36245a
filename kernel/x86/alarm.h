/* Each CPU's timer, which serves the scheduler's alarm, naps, and one deferred call. */
#pragma once

#include "lib/base.h"

void alarm_init(void);

/* @handler runs in interrupt context each time that an alarm rings. */
void alarm_set_handler(void (*handler)(unsigned cpu));

/* Calls @function on this CPU after @delay, in interrupt context. It replaces any such call. */
void alarm_defer(void (*function)(void), u64 delay);
