// SPDX-License-Identifier: GPL-2.0
/* One attempt to connect: the name's lookup, TCP, TLS and the broker's answer. */
#include "mqtt.h"

#define ANSWER_SECONDS	10
#define STEP_MS		100
/* Of a packet from the broker. */
#define MAX_PACKET	4096

/* It has copies of all that it needs, because a lookup can outlast the configuration. */
struct attempt {
	struct job job;
	attempt_fn *fn;
	void *data;
	struct mosquitto *client;
	char *host;
	int port, keep_alive, version;
	bool accepted;
	char problem[INSTRBUS_TEXT_SIZE];
};

const char *mqtt_error(int status)
{
	if (status == MOSQ_ERR_ERRNO)
		return strerror(errno);
	if (status == MOSQ_ERR_EAI)
		return "the name is not known";
	if (status == MOSQ_ERR_CONN_LOST)
		return "the broker closed the connection";
	if (status == MOSQ_ERR_KEEPALIVE || status == MOSQ_ERR_NO_CONN)
		return "the broker does not answer";
	return mosquitto_strerror(status);
}

/* The first problem is the cause of those that follow. */
static void note(struct attempt *attempt, const char *problem, const char *cure)
{
	if (!*attempt->problem)
		snprintf(attempt->problem, sizeof(attempt->problem), "%s%s", problem, cure);
}

/* Only the log says what TLS objects to. */
static void on_log(struct mosquitto *client, void *attempt, int level, const char *text)
{
	if (level == MOSQ_LOG_ERR)
		note(attempt, text, strstr(text, "verif") ?
		     "; check ca_file, and that host is a name in the broker's certificate" : "");
}

static const char *cure_for(int reason)
{
	switch (reason) {
	case CONNACK_REFUSED_PROTOCOL_VERSION:
	case MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION:
		return "; try version: 3.1.1";
	case CONNACK_REFUSED_BAD_USERNAME_PASSWORD:
	case CONNACK_REFUSED_NOT_AUTHORIZED:
	case MQTT_RC_BAD_USERNAME_OR_PASSWORD:
	case MQTT_RC_NOT_AUTHORIZED:
		return "; check user and password";
	case CONNACK_REFUSED_IDENTIFIER_REJECTED:
	case MQTT_RC_CLIENTID_NOT_VALID:
		return "; try a short client_id of letters and digits";
	default:
		return "";
	}
}

static void on_connect(struct mosquitto *client, void *data, int reason)
{
	struct attempt *attempt = data;

	attempt->accepted = !reason;
	if (reason)
		note(attempt, reason < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(reason) :
		     mosquitto_reason_string(reason), cure_for(reason));
}

static void connect_to_broker(struct job *job)
{
	struct attempt *attempt = (struct attempt *)job;
	mosquitto_property *limits = NULL;
	double deadline;
	int status;

	if (*attempt->problem)
		return;
	if (attempt->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&limits, MQTT_PROP_MAXIMUM_PACKET_SIZE, MAX_PACKET);
	status = mosquitto_connect_bind_v5(attempt->client, attempt->host, attempt->port,
					   attempt->keep_alive, NULL, limits);
	if (status)
		note(attempt, mqtt_error(status), "");
	mosquitto_property_free_all(&limits);

	deadline = now() + ANSWER_SECONDS;
	while (!status && !attempt->accepted && !*attempt->problem && !job->cancelled &&
	       now() < deadline)
		status = mosquitto_loop(attempt->client, STEP_MS, 1);
	if (status || !attempt->accepted)
		note(attempt, mqtt_error(status ?: MOSQ_ERR_NO_CONN), "; check port and tls");
}

static void hand_over(struct job *job)
{
	struct attempt *attempt = (struct attempt *)job;
	struct mosquitto *client = NULL;

	if (!*attempt->problem) {
		client = attempt->client;
		attempt->client = NULL;
		mosquitto_log_callback_set(client, NULL);
		mosquitto_connect_callback_set(client, NULL);
	}
	attempt->fn(client, attempt->problem, attempt->data);
}

static void free_attempt(struct job *job)
{
	struct attempt *attempt = (struct attempt *)job;

	mosquitto_destroy(attempt->client);
	free(attempt->host);
	free(attempt);
}

struct worker *start_connector(struct event_base *base)
{
	static const struct worker_ops ops = { connect_to_broker, hand_over, free_attempt };

	return start_worker("mqtt", base, &ops);
}

/* Only a thread that is stuck in a lookup or in connect() is left behind. */
void stop_connector(struct worker *connector)
{
	stop_worker(connector, 3 * STEP_MS / 1e3);
}

/* Without this, OpenSSL would ask on the terminal. */
static int no_passphrase(char *buffer, int size, int is_writing, void *data)
{
	return 0;
}

static int set_tls(struct mosquitto *client, const struct broker *broker)
{
	if (!broker->tls)
		return 0;
	return mosquitto_tls_set(client, broker->ca_file, broker->ca_file ? NULL : "/etc/ssl/certs",
				 broker->cert_file, broker->key_file, no_passphrase);
}

static int set_up(struct mosquitto *client, const struct broker *broker)
{
	static const char will[] = "offline";

	mosquitto_log_callback_set(client, on_log);
	mosquitto_connect_callback_set(client, on_connect);
	return mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, broker->version) ?:
	       mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, true) ?:
	       mosquitto_username_pw_set(client, broker->user, broker->password) ?:
	       mosquitto_will_set(client, broker->status_topic, sizeof(will) - 1, will, 1, true);
}

void try_to_connect(struct worker *connector, const struct broker *broker, attempt_fn *fn,
		    void *data)
{
	struct attempt *attempt = allocated(calloc(1, sizeof(*attempt)));
	int status;

	attempt->fn = fn;
	attempt->data = data;
	attempt->host = allocated(strdup(broker->host));
	attempt->port = (int)broker->port;
	attempt->keep_alive = (int)broker->keep_alive;
	attempt->version = broker->version;
	attempt->client = mosquitto_new(broker->client_id, true, attempt);
	status = attempt->client ? set_up(attempt->client, broker) : MOSQ_ERR_ERRNO;
	if (status)
		note(attempt, mqtt_error(status), "");
	else if (set_tls(attempt->client, broker))
		note(attempt, "cannot read ca_file, cert_file or key_file", "");
	give_job(connector, &attempt->job);
}
