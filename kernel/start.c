/* Starts the scheduler, with the evaluator as its root process. */
#include "kernel/start.h"

#include "kernel/scheme/run.h"
#include "sched/sched.h"

void kernel_start(void)
{
	sched_init();
	scheme_start(sched_boot_cpu());
	sched_run();
}
