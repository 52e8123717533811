/* SPDX-License-Identifier: GPL-2.0 */
/* What the daemon does by itself with the points' values: copies, forwards and conditions. */
#ifndef RULES_H
#define RULES_H

#include "model/model.h"

/* Those of one configuration. At first it is zeroed. */
struct rules {
	struct forward *forwards;
	const struct copy *copies;	/* only while the file is read; their devices own them */
};

/* copy.c and forward.c: each reads one item of its section. */
int read_copy_rule(struct instrbus_node node, const struct config *config, struct rules *rules);
int read_forward_rule(struct instrbus_node node, const struct config *config, struct rules *rules);
void free_forwards(struct rules *rules);
void forward_sample(const struct rules *rules, const struct config *config,
		    const struct sample *sample);

/* condition.c: tests on points, such as a limit with hysteresis. At first it is zeroed. */
struct conditions {
	struct condition *items;	/* one for each point */
	size_t count;
};

int read_conditions(struct conditions *conditions, struct instrbus_node node,
		    const struct config *config);
void free_conditions(struct conditions *conditions);
/* Takes the points' last samples as known, so that nothing begins again after a reload. */
void prime_conditions(struct conditions *conditions);
/* Takes every sample, in order. Returns whether a condition begins with this one. */
bool check_conditions(struct conditions *conditions, const struct sample *sample);

#endif
