// SPDX-License-Identifier: GPL-2.0
/* The log of actions that failed. A flood of them must not bury everything else there. */
#include "internal.h"

#define WINDOW_SECONDS	10
#define LINES_A_WINDOW	20

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static unsigned int failures;		/* in this window */

void end_failure_window(void)
{
	unsigned int count;

	pthread_mutex_lock(&lock);
	count = failures;
	failures = 0;
	pthread_mutex_unlock(&lock);
	if (count > LINES_A_WINDOW)
		log_message(LOG_WARNING, "%u more writes and procedures have failed",
			    count - LINES_A_WINDOW);
}

static void on_window_end(evutil_socket_t unused, short what, void *data)
{
	end_failure_window();
}

void log_failure(const struct action *action, const char *problem)
{
	const struct timeval window = { WINDOW_SECONDS };
	unsigned int count;
	char *text;

	pthread_mutex_lock(&lock);
	count = ++failures;
	pthread_mutex_unlock(&lock);
	if (count == 1)
		event_base_once(main_loop(), -1, EV_TIMEOUT, on_window_end, NULL, &window);
	if (count > LINES_A_WINDOW)
		return;
	text = describe_action(action);
	log_message(LOG_WARNING, "%s: %s failed: %s",
		    action->device ? action->device->name : action->origin->name,
		    action->kind == ACTION_WRITE ? text : *action->words, problem);
	free(text);
}
