// SPDX-License-Identifier: GPL-2.0
/* One attempt to connect: the name's lookup, TCP, TLS and the broker's answer. */
#include <poll.h>
#include <signal.h>
#include <unistd.h>

#include "mqtt.h"

#define ADDRESS_SECONDS	5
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
	unsigned int qos;
	bool accepted;
	struct broker_limits limits;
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

/* In 3.1.1, a broker can refuse our will only by hanging up. */
static void note_hang_up(struct attempt *attempt)
{
	note(attempt, mqtt_error(MOSQ_ERR_CONN_LOST), attempt->version == MQTT_PROTOCOL_V5 ?
	     "; check port and tls" : "; check port and tls, or try retain: false and qos: 0");
}

/* Only the log says what TLS objects to. A hang-up shows there or as a reset, by chance. */
static void on_log(struct mosquitto *client, void *attempt, int level, const char *text)
{
	if (level == MOSQ_LOG_ERR && strstr(text, "unexpected eof"))
		note_hang_up(attempt);
	else if (level == MOSQ_LOG_ERR)
		note(attempt, text, strstr(text, "verif") ?
		     "; check ca_file, and that host is a name in the broker's certificate" : "");
}

const char *cure_for(int reason)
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
	case MQTT_RC_RETAIN_NOT_SUPPORTED:
		return "; try retain: false";
	case MQTT_RC_QOS_NOT_SUPPORTED:
		return "; try qos: 0";
	case MQTT_RC_RECEIVE_MAXIMUM_EXCEEDED:
		return "; try a lower in_flight";
	case MQTT_RC_SESSION_TAKEN_OVER:
		return "; another client has the same client_id";
	default:
		return "";
	}
}

static void on_connect(struct mosquitto *client, void *data, int reason, int flags,
		       const mosquitto_property *properties)
{
	struct attempt *attempt = data;
	uint8_t qos = 1;

	mosquitto_property_read_int16(properties, MQTT_PROP_RECEIVE_MAXIMUM,
				      &attempt->limits.in_flight, false);
	mosquitto_property_read_int32(properties, MQTT_PROP_MAXIMUM_PACKET_SIZE,
				      &attempt->limits.packet_size, false);
	mosquitto_property_read_byte(properties, MQTT_PROP_MAXIMUM_QOS, &qos, false);
	if (!reason && qos < attempt->qos)
		reason = MQTT_RC_QOS_NOT_SUPPORTED;
	attempt->accepted = !reason;
	if (reason)
		note(attempt, reason < MQTT_RC_UNSPECIFIED ? mosquitto_connack_string(reason) :
		     mosquitto_reason_string(reason), cure_for(reason));
}

static void on_interrupt(int number)
{
}

/*
 * libmosquitto's connect() waits for minutes for a host that drops packets. Its other way takes
 * no properties, and tries only a name's first address. So a signal moves it on to the next.
 */
static int start_interrupts(timer_t *timer)
{
	static const struct itimerspec period = { { ADDRESS_SECONDS }, { ADDRESS_SECONDS } };
	struct sigevent event = { .sigev_notify = SIGEV_THREAD_ID, .sigev_signo = SIGRTMIN };

	event._sigev_un._tid = gettid();
	sigaction(SIGRTMIN, &(struct sigaction) { .sa_handler = on_interrupt }, NULL);
	if (timer_create(CLOCK_MONOTONIC, &event, timer))
		return MOSQ_ERR_ERRNO;
	timer_settime(*timer, 0, &period, NULL);
	return 0;
}

static void open_socket(struct attempt *attempt)
{
	mosquitto_property *limits = NULL;
	timer_t timer;
	int status = start_interrupts(&timer);

	if (status) {
		note(attempt, mqtt_error(status), "");
		return;
	}
	if (attempt->version == MQTT_PROTOCOL_V5)
		mosquitto_property_add_int32(&limits, MQTT_PROP_MAXIMUM_PACKET_SIZE, MAX_PACKET);
	status = mosquitto_connect_bind_v5(attempt->client, attempt->host, attempt->port,
					   attempt->keep_alive, NULL, limits);
	if (status == MOSQ_ERR_ERRNO && errno == EINTR)
		note(attempt, "the host does not answer", "");
	else if (status)
		note(attempt, mqtt_error(status), "");
	timer_delete(timer);
	mosquitto_property_free_all(&limits);
}

/* mosquitto_loop() would refuse a descriptor that is too high for select(). */
static int exchange(struct mosquitto *client)
{
	struct pollfd socket = { mosquitto_socket(client), POLLIN };
	int status = mosquitto_loop_write(client, 1);

	if (status)
		return status;
	poll(&socket, 1, STEP_MS);
	status = mosquitto_loop_read(client, 1);
	/* libmosquitto takes a reset during the TLS handshake for a reason to try again. */
	return !status && socket.revents & POLLHUP ? MOSQ_ERR_CONN_LOST : status;
}

/* Nothing is said once the job is cancelled, since that would end the next job's connection. */
static void log_in(struct attempt *attempt)
{
	const double deadline = now() + ANSWER_SECONDS;
	int status = 0;

	while (!status && !attempt->accepted && !*attempt->problem && !attempt->job.cancelled &&
	       now() < deadline)
		status = exchange(attempt->client);
	if (status == MOSQ_ERR_CONN_LOST)
		note_hang_up(attempt);
	else if (status || !attempt->accepted)
		note(attempt, mqtt_error(status ?: MOSQ_ERR_NO_CONN), "; check port and tls");
}

static void connect_to_broker(struct job *job)
{
	struct attempt *attempt = (struct attempt *)job;

	if (!*attempt->problem)
		open_socket(attempt);
	if (!*attempt->problem)
		log_in(attempt);
}

static void hand_over(struct job *job)
{
	struct attempt *attempt = (struct attempt *)job;
	struct mosquitto *client = NULL;

	if (!*attempt->problem) {
		client = attempt->client;
		attempt->client = NULL;
		mosquitto_log_callback_set(client, NULL);
		mosquitto_connect_v5_callback_set(client, NULL);
	}
	attempt->fn(client, &attempt->limits, attempt->problem, attempt->data);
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
void stop_connector(struct worker *connector, double deadline)
{
	stop_worker(connector, fmin(3 * STEP_MS / 1e3, fmax(deadline - now(), 0)));
}

/* Without this, OpenSSL would ask on the terminal. */
static int no_passphrase(char *buffer, int size, int is_writing, void *data)
{
	return 0;
}

/* libmosquitto takes a certificate of ours only along with a file or a folder to trust. */
static int set_tls(struct mosquitto *client, const struct broker *broker)
{
	if (!broker->tls)
		return 0;
	return mosquitto_int_option(client, MOSQ_OPT_TLS_USE_OS_CERTS, !broker->ca_file) ?:
	       mosquitto_tls_set(client, broker->ca_file, broker->ca_file ? NULL : "/etc/ssl/certs",
				 broker->cert_file, broker->key_file, no_passphrase);
}

static int set_up(struct mosquitto *client, const struct broker *broker)
{
	static const char will[] = "offline";

	mosquitto_log_callback_set(client, on_log);
	mosquitto_connect_v5_callback_set(client, on_connect);
	/* This makes it queue its packets, so that only mosquitto_loop_write() sends any. */
	mosquitto_threaded_set(client, true);
	return mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION, broker->version) ?:
	       mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, true) ?:
	       mosquitto_int_option(client, MOSQ_OPT_SEND_MAXIMUM, (int)broker->in_flight) ?:
	       mosquitto_username_pw_set(client, broker->user, broker->password) ?:
	       mosquitto_will_set(client, broker->status_topic, sizeof(will) - 1, will,
				  (int)broker->qos, broker->retain);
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
	attempt->qos = broker->qos;
	attempt->client = mosquitto_new(broker->client_id, true, attempt);
	status = attempt->client ? set_up(attempt->client, broker) : MOSQ_ERR_ERRNO;
	if (status)
		note(attempt, mqtt_error(status), "");
	else if (set_tls(attempt->client, broker))
		note(attempt, "cannot read ca_file, cert_file or key_file", "");
	give_job(connector, &attempt->job);
}
