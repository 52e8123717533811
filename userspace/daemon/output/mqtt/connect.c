// SPDX-License-Identifier: GPL-2.0
/* One attempt to connect: the name's lookup, TCP, TLS and the broker's answer. */
#include <pthread.h>
#include <stdatomic.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "mqtt.h"

#define ANSWER_SECONDS	10
#define STEP_MS		100
/* Of a packet from the broker. */
#define MAX_PACKET	4096

/* It has copies of all that it needs, because a lookup can outlast the configuration. */
struct dial {
	pthread_t thread;
	bool has_thread;
	int fd;
	struct mosquitto *client;
	char *host;
	int port, keep_alive, version;
	bool accepted;
	char problem[INSTRBUS_TEXT_SIZE];
	atomic_bool let_go;		/* by one of the thread and the loop; the other frees it */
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
static void note(struct dial *dial, const char *problem, const char *cure)
{
	if (!*dial->problem)
		snprintf(dial->problem, sizeof(dial->problem), "%s%s", problem, cure);
}

/* Only the log says what TLS objects to. */
static void on_log(struct mosquitto *client, void *dial, int level, const char *text)
{
	if (level == MOSQ_LOG_ERR)
		note(dial, text, strstr(text, "verif") ?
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
	struct dial *dial = data;

	dial->accepted = !reason;
	if (reason)
		note(dial, reason < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(reason) :
		     mosquitto_reason_string(reason), cure_for(reason));
}

static void connect_to_broker(struct dial *dial)
{
	mosquitto_property *limits = NULL;
	double deadline;
	int status;

	if (dial->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&limits, MQTT_PROP_MAXIMUM_PACKET_SIZE, MAX_PACKET);
	status = mosquitto_connect_bind_v5(dial->client, dial->host, dial->port, dial->keep_alive,
					   NULL, limits);
	if (status)
		note(dial, mqtt_error(status), "");
	mosquitto_property_free_all(&limits);

	deadline = now() + ANSWER_SECONDS;
	while (!status && !dial->accepted && !*dial->problem && !dial->let_go && now() < deadline)
		status = mosquitto_loop(dial->client, STEP_MS, 1);
	if (status || !dial->accepted)
		note(dial, mqtt_error(status ?: MOSQ_ERR_NO_CONN), "; check port and tls");
}

static void free_dial(struct dial *dial)
{
	mosquitto_destroy(dial->client);
	close(dial->fd);
	free(dial->host);
	free(dial);
}

static void *run_dial(void *data)
{
	struct dial *dial = data;

	connect_to_broker(dial);
	eventfd_write(dial->fd, 1);
	if (atomic_exchange(&dial->let_go, true))
		free_dial(dial);
	return NULL;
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

struct dial *dial_start(const struct broker *broker)
{
	struct dial *dial = allocated(calloc(1, sizeof(*dial)));
	int status;

	dial->host = allocated(strdup(broker->host));
	dial->port = (int)broker->port;
	dial->keep_alive = (int)broker->keep_alive;
	dial->version = broker->version;
	dial->fd = eventfd(0, EFD_CLOEXEC);
	dial->client = dial->fd < 0 ? NULL : mosquitto_new(broker->client_id, true, dial);
	status = dial->client ? set_up(dial->client, broker) : MOSQ_ERR_ERRNO;
	if (status) {
		note(dial, mqtt_error(status), "");
	} else if (set_tls(dial->client, broker)) {
		note(dial, "cannot read ca_file, cert_file or key_file", "");
	} else {
		status = pthread_create(&dial->thread, NULL, run_dial, dial);
		dial->has_thread = !status;
		if (status)
			note(dial, strerror(status), "");
	}
	return dial;
}

int dial_fd(const struct dial *dial)
{
	return dial->has_thread ? dial->fd : -1;
}

struct mosquitto *dial_finish(struct dial *dial, char problem[INSTRBUS_TEXT_SIZE])
{
	struct mosquitto *client = NULL;

	if (dial->has_thread)
		pthread_join(dial->thread, NULL);
	memcpy(problem, dial->problem, sizeof(dial->problem));
	if (!*problem) {
		client = dial->client;
		dial->client = NULL;
		mosquitto_log_callback_set(client, NULL);
		mosquitto_connect_callback_set(client, NULL);
	}
	free_dial(dial);
	return client;
}

/* Only a thread that is stuck in a lookup or in connect() is left behind. */
void dial_abandon(struct dial *dial)
{
	const struct timeval end = to_timeval(now() + 3 * STEP_MS / 1e3);
	const struct timespec deadline = { end.tv_sec, end.tv_usec * 1000 };
	const pthread_t thread = dial->thread;

	if (!dial->has_thread) {
		free_dial(dial);
		return;
	}
	if (atomic_exchange(&dial->let_go, true))
		free_dial(dial);
	if (pthread_clockjoin_np(thread, NULL, CLOCK_MONOTONIC, &deadline))
		pthread_detach(thread);
}
