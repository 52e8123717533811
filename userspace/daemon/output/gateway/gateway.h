/* SPDX-License-Identifier: GPL-2.0 */
/* What the parts of the Modbus TCP gateway share. A payload begins with the unit's address. */
#ifndef GATEWAY_H
#define GATEWAY_H

#include "config/config.h"
#include "poll/poll.h"

/* Modbus Application Protocol Specification V1.1b3, section 7. */
enum exception {
	ILLEGAL_FUNCTION	= 0x01,
	ILLEGAL_ADDRESS		= 0x02,
	ILLEGAL_VALUE		= 0x03,
	DEVICE_FAILURE		= 0x04,
	DEVICE_BUSY		= 0x06,
	PATH_UNAVAILABLE	= 0x0a,
	TARGET_SILENT		= 0x0b,
};

#define EXCEPTION_BIT	0x80
#define ANY_ADDRESS	256

struct payload {
	size_t len;
	uint8_t bytes[INSTRBUS_MODBUS_MAX_PAYLOAD];
};

/* When the bytes came that are not yet taken as requests. Offsets count all that a client sent. */
struct arrivals {
	size_t taken;
	double looked_at;		/* or 0 */
	size_t count;
	struct {
		size_t end;
		double since;
	} runs[16];			/* the last grows once they are all in use */
};

/* It has one request in hand, and is neither read nor closed until that is answered. */
struct client {
	TAILQ_ENTRY(client) among_all, in_queue;
	struct gateway *gateway;
	int fd;
	struct event *input;
	uint8_t frame[INSTRBUS_TCP_MAX_FRAME];	/* as much as has come */
	size_t len;
	uint16_t id;
	struct payload request;
	double asked_at;		/* 0 before its first request */
	struct arrivals arrivals;
	bool is_waiting;
};

TAILQ_HEAD(clients, client);

struct gateway {
	const struct config *config;
	char *listen;
	char *port_name;		/* NULL if nothing is forwarded */
	struct origin origin;
	unsigned int max_clients;
	unsigned int address;		/* of the registers */
	struct registers *registers;	/* NULL if no point is served */

	struct event_base *base;
	struct server *server;
	struct forwarder *forwarder;
};

extern const struct output gateway_output;

/* gateway.c: leads to one reply() or refuse(), now or later. */
void take_request(struct client *client);

/* clients.c */
int start_server(struct gateway *gateway);
void stop_server(struct gateway *gateway);
bool has_hung_up(const struct client *client);
/* These may free @client. An empty @payload sends nothing. */
void reply(struct client *client, const struct payload *payload);
void refuse(struct client *client, enum exception exception);
void drop_client(struct client *client);

/* arrivals.c: call this often while @client is waiting, and when that ends. */
void note_arrivals(struct client *client);
/* Takes the @len bytes that have been read. Returns when they came, as now() counts. */
double date_request(struct client *client);

/* forward.c */
int start_forwarder(struct gateway *gateway);
void stop_forwarder(struct gateway *gateway);
void forward(struct client *client);

/* rules.c */
struct permit {
	const struct device *device;	/* NULL if the file does not list it */
	uint32_t flags;			/* enum instrbus_request_flag */
	bool may_probe;			/* the library's reads that settle a doubt are harmless */
};

bool is_modbus(unsigned int protocol);
/* The seconds within which a request to @unit is sent, or never. */
double deadline_for(const struct port *port, unsigned int unit);
/* Returns 0, or the exception that @request gets instead of the line. */
int check_request(const struct port *port, const struct origin *origin,
		  const struct payload *request, struct permit *permit);

/* exchange.c: a request and its reply, as a worker's job. */
struct exchange {
	struct job job;
	struct forwarder *forwarder;	/* only for the loop */
	struct instrbus_port *port_client;	/* closed with the exchange, unless taken back */
	struct instrbus_request request;
	bool may_probe;
	struct payload payload;		/* the request, and then the reply */
	int exception;
	bool port_failed, timed_out;
	struct action_result result;
	char problem[INSTRBUS_TEXT_SIZE];	/* of @result */
};

void make_exchange(struct job *job);
void free_exchange(struct job *job);

/* registers.c */
struct registers *read_registers(struct instrbus_node node, const struct config *config);
void free_registers(struct registers *registers);
/* Returns 0 or an exception. */
int serve_registers(const struct registers *registers, const struct payload *request,
		    struct payload *answer);

#endif
