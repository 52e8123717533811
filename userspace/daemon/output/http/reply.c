// SPDX-License-Identifier: GPL-2.0
/* Replies: their headers, and their bodies, which clients share. */
#include <stdarg.h>
#include <sys/mman.h>

#include "http.h"

/* It has a mapping of its own, since the heap would not give the memory back. */
struct body {
	size_t users;
	size_t len;
	char text[];
};

/* libevent may free a closed connection's reply after the output itself has been freed. */
static size_t held_bytes;
/* The output, while http_answer() runs. */
static struct http *answering;

size_t http_held_bytes(void)
{
	return held_bytes;
}

static struct body *take_body(struct evbuffer *out)
{
	const size_t len = evbuffer_get_length(out);
	struct body *body = mmap(NULL, sizeof(*body) + len, PROT_READ | PROT_WRITE,
				 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (body == MAP_FAILED)
		out_of_memory();
	body->users = 1;
	body->len = len;
	evbuffer_remove(out, body->text, len);
	held_bytes += len;
	return body;
}

static void put_body(const void *text, size_t len, void *data)
{
	struct body *body = data;

	if (--body->users)
		return;
	held_bytes -= body->len;
	munmap(body, sizeof(*body) + body->len);
}

static void send_reply(struct evhttp_request *request, int status, const char *type)
{
	struct evkeyvalq *headers = evhttp_request_get_output_headers(request);
	struct evbuffer *out = evhttp_request_get_output_buffer(request);

	evhttp_add_header(headers, "Content-Type", type);
	evhttp_add_header(headers, "Cache-Control", "no-store");
	evhttp_add_header(headers, "X-Content-Type-Options", "nosniff");
	evhttp_add_header(headers, "Cross-Origin-Resource-Policy", "same-origin");
	evhttp_add_header(headers, "Content-Security-Policy",
			  "default-src 'self'; base-uri 'none'; form-action 'none'");
	/* libevent would send the body all the same. */
	if (evhttp_request_get_command(request) == EVHTTP_REQ_HEAD)
		evbuffer_drain(out, evbuffer_get_length(out));
	evhttp_send_reply(request, status,
			  status == HTTP_MISDIRECTED ? "Misdirected Request" : NULL, NULL);
}

static void send_body(struct evhttp_request *request, struct body *body, const char *type)
{
	body->users++;
	if (evbuffer_add_reference(evhttp_request_get_output_buffer(request), body->text,
				   body->len, put_body, body))
		out_of_memory();
	send_reply(request, HTTP_OK, type);
}

static struct evhttp_request *take_waiting(struct http_client *client)
{
	struct evhttp_request *request = client->waiting;

	client->waiting = NULL;
	client->served_at = now();
	return request;
}

/*
 * All who wait have asked before this body was made, so it is fresh for each. Only a trend depends
 * on more than the path, and its reply comes after http_answer() has returned.
 */
static void share_body(struct http *http, const char *path, struct body *body, const char *type)
{
	struct http_client *client;

	for_each_client(client, http)
		if (client->waiting && !strcmp(http_path(client->waiting), path))
			send_body(take_waiting(client), body, type);
}

void http_reply(struct evhttp_request *request, const char *type)
{
	struct body *body = take_body(evhttp_request_get_output_buffer(request));

	if (answering)
		share_body(answering, http_path(request), body, type);
	send_body(request, body, type);
	put_body(NULL, 0, body);
}

void http_refuse(struct evhttp_request *request, int status, const char *format, ...)
{
	struct evbuffer *out = evhttp_request_get_output_buffer(request);
	va_list args;

	va_start(args, format);
	evbuffer_add_vprintf(out, format, args);
	va_end(args);
	evbuffer_add(out, "\n", 1);
	send_reply(request, status, "text/plain; charset=utf-8");
}

void http_answer(struct http *http, struct http_client *client)
{
	answering = http;
	http_route(http, take_waiting(client));
	answering = NULL;
}
