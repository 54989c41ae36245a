/* Starts the scheduler, with the evaluator or a C program as its root process. */
#include "kernel/start.h"

#include "kernel/c/runtime.h"
#include "kernel/job.h"
#include "kernel/scheme/run.h"
#include "sched/sched.h"

void kernel_start(void)
{
	sched_init();
	task_init();
	if (job.main)
		task_start_root(sched_boot_cpu(), job.main);
	else
		scheme_start(sched_boot_cpu());
	sched_run();
}
