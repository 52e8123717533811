// SPDX-License-Identifier: GPL-2.0
/* The kinds of value that the daemon's file has. */
#include <ctype.h>

#include "config.h"

const char *const priority_names[PRIORITIES] = { "high", "medium", "low" };

int require(struct instrbus_node parent, struct instrbus_node node, const char *key)
{
	return node.index ? 0 : instrbus_node_reject(parent, "'%s' is missing here; add it", key);
}

int read_text(struct instrbus_node node, const char **text)
{
	if (instrbus_node_text(node, text))
		return -EINVAL;
	/* Of the values that have a text, only null has no items. */
	if (node.index && **text && !instrbus_node_item(node, 0).index)
		return instrbus_node_reject(node, "in YAML, null and ~ mean no value; give one, "
					    "leave the key out, or quote the word");
	return 0;
}

int read_string(struct instrbus_node node, char **copy)
{
	const char *text = NULL;
	int ret = read_text(node, &text);

	if (ret || !text)
		return ret;
	free(*copy);
	*copy = allocated(strdup(text));
	return 0;
}

int read_path(struct instrbus_node node, const struct config *config, char **path)
{
	const int folder_len = (int)(basename(config->path) - config->path);
	const char *text = NULL;
	int ret = read_text(node, &text);

	if (ret || !text)
		return ret;
	if (!*text)
		return instrbus_node_reject(node, "the path is empty");
	free(*path);
	if (asprintf(path, "%.*s%s", *text == '/' ? 0 : folder_len, config->path, text) < 0)
		out_of_memory();
	return 0;
}

int read_secret(struct instrbus_node text, struct instrbus_node file, const struct config *config,
		char **secret)
{
	char *path = NULL;

	if (text.index && file.index)
		return instrbus_node_reject(file, "give either the secret or its file, not both");
	if (!file.index)
		return read_string(text, secret);
	if (read_path(file, config, &path))
		return -EINVAL;
	*secret = instrbus_read_secret(path, config->err);
	free(path);
	return *secret ? 0 : instrbus_node_blame(file);
}

int read_listen(struct instrbus_node node, const struct config *config, char **endpoint)
{
	if (read_string(node, endpoint))
		return -EINVAL;
	if (node.index && instrbus_tcp_check(*endpoint, config->err))
		return instrbus_node_blame(node);
	return 0;
}

int read_number(struct instrbus_node node, double min, double max, double *number)
{
	double given = min;

	if (!node.index || instrbus_node_real(node, &given))
		return node.index ? -EINVAL : 0;
	if (given < min || given > max)
		return instrbus_node_reject(node, "%g is not from %g to %.10g", given, min, max);
	*number = given;
	return 0;
}

int read_interval(struct instrbus_node node, const struct config *config, double *seconds)
{
	const char *text = NULL;
	int ret = instrbus_node_text(node, &text), priority = 0;

	if (!text)
		return ret;
	if (!isalpha((unsigned char)*text))
		return read_number(node, 0, MAX_INTERVAL, seconds);
	ret = instrbus_node_word(node, "priority", priority_names, PRIORITIES, &priority);
	*seconds = config->intervals[priority];
	return ret;
}
