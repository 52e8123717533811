// SPDX-License-Identifier: GPL-2.0
/* The mqtt section of the file. */
#include <limits.h>
#include <math.h>
#include <search.h>
#include <unistd.h>

#include "mqtt.h"

#define MAX_PREFIX	256
#define MAX_SECONDS	(365 * 86400)
/* Unless the file says otherwise, a change outlives this many refreshes that fail to come. */
#define EXPIRY_REFRESHES	5

enum key {
	HOST, PORT, VERSION, CLIENT_ID, KEEP_ALIVE, USER, PASSWORD, PASSWORD_FILE, TLS, CA_FILE,
	CERT_FILE, KEY_FILE, TOPIC, POINTS, PUBLISH, DEADBAND, REFRESH, EXPIRY, WRITABLE, QOS,
	RETAIN, IN_FLIGHT, KEYS
};

static const char *const keys[KEYS] = {
	"host", "port", "version", "client_id", "keep_alive", "user", "password", "password_file",
	"tls", "ca_file", "cert_file", "key_file", "topic", "points", "publish", "deadband",
	"refresh", "expiry", "writable", "qos", "retain", "in_flight",
};

/* Rejects @key if it is there without @other. */
static int needs(const struct instrbus_node *values, enum key key, enum key other)
{
	if (values[key].index && !values[other].index)
		return instrbus_node_reject(values[key], "%s needs %s as well", keys[key],
					    keys[other]);
	return 0;
}

/* Text that MQTT can carry. */
static int read_mqtt_string(const struct instrbus_node *values, enum key key, char **text)
{
	if (read_string(values[key], text))
		return -EINVAL;
	if (*text && (!**text || mosquitto_validate_utf8(*text, (int)strlen(*text))))
		return instrbus_node_reject(values[key],
					    "%s must be text, without control characters",
					    keys[key]);
	return 0;
}

static int read_host(const struct instrbus_node *values, struct broker *broker)
{
	const char *colon;

	if (read_mqtt_string(values, HOST, &broker->host))
		return -EINVAL;
	broker->host = broker->host ?: allocated(strdup("localhost"));
	colon = strchr(broker->host, ':');
	if (strpbrk(broker->host, "/[@ ") || (colon && !strchr(colon + 1, ':')))
		return instrbus_node_reject(values[HOST],
					    "host takes only a name or an address; "
					    "port, tls and user are keys of their own");
	broker->port = broker->tls ? 8883 : 1883;
	return instrbus_node_unsigned(values[PORT], 1, 65535, &broker->port);
}

static int read_file_name(struct instrbus_node node, const struct config *config, char **path)
{
	if (read_path(node, config, path))
		return -EINVAL;
	if (*path && access(*path, R_OK))
		return instrbus_node_reject(node, "cannot read %s: %m", *path);
	return 0;
}

static int read_tls(const struct instrbus_node *values, const struct config *config,
		    struct broker *broker)
{
	const bool has_files = values[CA_FILE].index || values[CERT_FILE].index;

	broker->tls = has_files;
	if (instrbus_node_bool(values[TLS], &broker->tls))
		return -EINVAL;
	if (has_files && !broker->tls)
		return instrbus_node_reject(values[TLS], "ca_file and cert_file need tls: true");
	return needs(values, CERT_FILE, KEY_FILE) ?: needs(values, KEY_FILE, CERT_FILE) ?:
	       read_file_name(values[CA_FILE], config, &broker->ca_file) ?:
	       read_file_name(values[CERT_FILE], config, &broker->cert_file) ?:
	       read_file_name(values[KEY_FILE], config, &broker->key_file);
}

static int read_version(const struct instrbus_node *values, struct broker *broker)
{
	static const char *const versions[] = { "5", "5.0", "3.1.1" };
	int version = 0;

	if (instrbus_node_word(values[VERSION], "MQTT version", versions, ARRAY_SIZE(versions),
			       &version))
		return -EINVAL;
	broker->version = *versions[version] == '5' ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311;
	if (broker->version == MQTT_PROTOCOL_V5)
		return 0;
	if (values[WRITABLE].index)
		return instrbus_node_reject(values[WRITABLE],
					    "writable needs version 5, since 3.1.1 does not always "
					    "say that a message is retained");
	if (values[EXPIRY].index)
		return instrbus_node_reject(values[EXPIRY], "expiry needs version 5");
	return 0;
}

/* With the same name each time, a new connection ends the old one, whose will comes first. */
static char *usual_client_id(const char *prefix)
{
	char host[HOST_NAME_MAX + 1] = "", id[sizeof(host) + MAX_PREFIX + sizeof("instrbus--")];

	gethostname(host, sizeof(host) - 1);
	snprintf(id, sizeof(id), "instrbus-%s-%s", host, prefix);
	return allocated(strdup(id));
}

/* These are for brokers that offer less than most. */
static int read_delivery(const struct instrbus_node *values, struct broker *broker)
{
	broker->qos = 1;
	broker->retain = true;
	broker->in_flight = MAX_IN_FLIGHT;
	return instrbus_node_unsigned(values[QOS], 0, 1, &broker->qos) ?:
	       instrbus_node_bool(values[RETAIN], &broker->retain) ?:
	       instrbus_node_unsigned(values[IN_FLIGHT], 1, MAX_IN_FLIGHT, &broker->in_flight);
}

static int read_broker(const struct instrbus_node *values, struct mqtt *mqtt)
{
	struct broker *broker = &mqtt->broker;

	broker->keep_alive = 20;
	if (read_tls(values, mqtt->config, broker) || read_host(values, broker) ||
	    read_version(values, broker) || read_delivery(values, broker) ||
	    read_mqtt_string(values, CLIENT_ID, &broker->client_id) ||
	    instrbus_node_unsigned(values[KEEP_ALIVE], 5, 3600, &broker->keep_alive) ||
	    needs(values, PASSWORD, USER) || needs(values, PASSWORD_FILE, USER) ||
	    read_mqtt_string(values, USER, &broker->user) ||
	    read_secret(values[PASSWORD], values[PASSWORD_FILE], mqtt->config, &broker->password))
		return -EINVAL;
	broker->client_id = broker->client_id ?: usual_client_id(mqtt->prefix);
	broker->status_topic = subtopic(mqtt->prefix, "status");
	return 0;
}

static int read_prefix(const struct instrbus_node *values, struct mqtt *mqtt)
{
	size_t len;

	if (read_mqtt_string(values, TOPIC, &mqtt->prefix))
		return -EINVAL;
	mqtt->prefix = mqtt->prefix ?: allocated(strdup("instrbus"));
	len = strlen(mqtt->prefix);
	if (len > 1 && mqtt->prefix[len - 1] == '/')
		mqtt->prefix[len - 1] = '\0';
	if (len > MAX_PREFIX || strpbrk(mqtt->prefix, "+#"))
		return instrbus_node_reject(values[TOPIC],
					    "topic is how every topic begins, such as site/plant: "
					    "up to %d bytes, without + or #", MAX_PREFIX);
	return 0;
}

static int list_point(const struct point *point, void *mqtt)
{
	topic_of(mqtt, point->device, point->name)->is_listed = true;
	return 0;
}

static int allow_writes(const struct point *point, void *data)
{
	struct mqtt *mqtt = data;

	topic_of(mqtt, point->device, point->name)->point = point;
	allow_action(&mqtt->origin, ACTION_WRITE, point->device, point->name);
	mqtt->takes_writes = true;
	mqtt->shortest_deadline = fmin(mqtt->shortest_deadline,
				       find_device(mqtt->config, point->device)->deadline);
	return 0;
}

struct deadband {
	struct mqtt *mqtt;
	double size;
};

static int set_deadband(const struct point *point, void *data)
{
	const struct deadband *deadband = data;

	topic_of(deadband->mqtt, point->device, point->name)->deadband = deadband->size;
	return 0;
}

static int compare_keys(const void *a, const void *b)
{
	return strcmp(a, b);
}

/* @seen is a tree for tsearch(). */
static int check_is_new(struct instrbus_node key, void **seen)
{
	const char *text = NULL;

	/* Only a single name can be the same as another. */
	if (instrbus_node_item(key, 0).index != key.index || instrbus_node_text(key, &text) ||
	    !text)
		return 0;
	if (tfind(text, seen, compare_keys))
		return instrbus_node_reject(key, "'%.128s' is given twice", text);
	allocated(tsearch(allocated(strdup(text)), seen, compare_keys));
	return 0;
}

/* There is no deadband for all points at once, because it would swallow the alarm bits. */
static int read_deadbands(struct instrbus_node node, struct mqtt *mqtt)
{
	struct deadband deadband = { mqtt };
	struct instrbus_node points, size;
	void *seen = NULL;
	int ret = 0;
	size_t n;

	if (!node.index)
		return 0;
	if (!instrbus_node_is_mapping(node))
		return instrbus_node_reject(node, "deadband names its points, as in "
					    "{oven/channel.1..8.value: 0.5}");
	for (n = 0; !ret && instrbus_node_pair(node, n, &points, &size); n++)
		ret = check_is_new(points, &seen) ?: read_number(size, 0, 1e15, &deadband.size) ?:
		      read_points(points, mqtt->config, TO_WATCH, set_deadband, &deadband);
	tdestroy(seen, free);
	return ret;
}

static int read_policy(const struct instrbus_node *values, struct mqtt *mqtt)
{
	static const char *const policies[] = { "changes", "samples" };
	const enum key of_changes = values[DEADBAND].index ? DEADBAND : REFRESH;
	int policy = 0;

	mqtt->refresh = 60;
	if (instrbus_node_word(values[PUBLISH], "thing to publish", policies, ARRAY_SIZE(policies),
			       &policy) ||
	    read_number(values[REFRESH], 1, 86400, &mqtt->refresh))
		return -EINVAL;
	mqtt->every_sample = policy;
	if (mqtt->every_sample && values[of_changes].index)
		return instrbus_node_reject(values[of_changes], "%s needs publish: changes",
					    keys[of_changes]);

	mqtt->expiry = mqtt->every_sample ? 0 : (unsigned int)(EXPIRY_REFRESHES * mqtt->refresh);
	if (instrbus_node_unsigned(values[EXPIRY], 0, MAX_SECONDS, &mqtt->expiry))
		return -EINVAL;
	if (!mqtt->every_sample && mqtt->expiry && mqtt->expiry <= mqtt->refresh)
		return instrbus_node_reject(values[EXPIRY],
					    "expiry must be longer than refresh, which is %g s",
					    mqtt->refresh);
	return read_deadbands(values[DEADBAND], mqtt);
}

static int read_point_lists(const struct instrbus_node *values, struct mqtt *mqtt)
{
	mqtt->only_listed = values[POINTS].index;
	if (mqtt->only_listed &&
	    read_points(values[POINTS], mqtt->config, TO_WATCH, list_point, mqtt))
		return -EINVAL;
	if (!values[WRITABLE].index)
		return 0;
	mqtt->shortest_deadline = INFINITY;
	return read_points(values[WRITABLE], mqtt->config, TO_WRITE, allow_writes, mqtt);
}

void *configure_mqtt(struct instrbus_node node, struct config *config)
{
	struct mqtt *mqtt = allocated(calloc(1, sizeof(*mqtt)));
	struct instrbus_node values[KEYS];

	mqtt->config = config;
	mqtt->origin.name = "mqtt";
	if (instrbus_node_fields(node, keys, KEYS, values) || read_prefix(values, mqtt) ||
	    read_broker(values, mqtt) || read_policy(values, mqtt) ||
	    read_point_lists(values, mqtt)) {
		free_mqtt(mqtt);
		return NULL;
	}
	return mqtt;
}

void free_mqtt(void *self)
{
	struct mqtt *mqtt = self;
	struct broker *broker = &mqtt->broker;

	free(broker->host);
	free(broker->client_id);
	free(broker->user);
	free(broker->password);
	free(broker->ca_file);
	free(broker->cert_file);
	free(broker->key_file);
	free(broker->status_topic);
	free_topics(mqtt);
	free_grants(&mqtt->origin);
	free(mqtt->prefix);
	free(mqtt);
}
