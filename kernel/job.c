/* Builds the job, and finds the workloads that are linked into the image. */
#include "kernel/job.h"

#include <string.h>

#include "kernel/refuse.h"

/* From workloads.asm. The last has no name. */
extern const struct source workloads[];

struct job job;

void job_add_source(struct source source)
{
	if (job.source_count == MAX_SOURCES)
		refuse("too many programs: the limit is %d", MAX_SOURCES);
	job.sources[job.source_count++] = source;
}

const struct source *job_find_workload(const char *name)
{
	for (const struct source *workload = workloads; workload->name; workload++) {
		if (!strcmp(workload->name, name))
			return workload;
	}
	return NULL;
}

void job_add_workload(const char *name)
{
	const struct source *workload = job_find_workload(name);
	struct choices choices = {0};

	if (workload) {
		job_add_source(*workload);
		return;
	}
	for (workload = workloads; workload->name; workload++)
		choices_add(&choices, workload->name);
	refuse("no file or workload is called '%s'; the workloads are: %s", name, choices.text);
}

void job_add_argument(const char *argument)
{
	if (job.argument_count == MAX_ARGUMENTS)
		refuse("too many arguments: the limit is %d", MAX_ARGUMENTS);
	job.arguments[job.argument_count++] = argument;
}
