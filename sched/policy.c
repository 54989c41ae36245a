/* The scheduling policies. To add one, add a function and a row. */
#include "sched/policy.h"

/* Baker and Hewitt, section 3. */
static wide weigh_by_effort(const struct process *process)
{
	return process->effort;
}

/* The baseline: every process is as good as any other, however it came to be. */
static wide weigh_equally(const struct process *process)
{
	(void)process;
	return WIDE_ONE;
}

const struct sched_policy sched_policies[] = {
	{"exponential", weigh_by_effort},
	{"fair", weigh_equally},
	{0},
};
