// SPDX-License-Identifier: LGPL-2.1-or-later
/* Modbus security (2.2.4). The password goes as a code, whose key is the recorder's IP address. */
#include <arpa/inet.h>

#include "eurotherm.h"

#define LOGIN_AT	0xcc30
#define MAX_NAME	79
#define MAX_PASSWORD	20
#define IP_SIZE		4

struct credentials {
	uint8_t name[MAX_NAME], password[MAX_PASSWORD], ip[IP_SIZE];
	size_t name_len, password_len;
};

static uint16_t password_code(const struct credentials *login)
{
	const uint8_t keys[] = { login->ip[0] ^ login->ip[3], login->ip[1] ^ login->ip[2] };
	uint8_t bytes[MAX_PASSWORD + 1] = {};
	uint16_t sum = 0;
	size_t i;

	for (i = 0; i < login->password_len; i++)
		bytes[i] = login->password[i] ^ keys[i % 2];
	for (i = 0; i < login->password_len; i++)
		sum += bytes[i] ^ bytes[i + 1];
	return sum;
}

static bool find_peer(const struct instrbus_port *port, uint8_t ip[IP_SIZE])
{
	struct in_addr peer;

	if (!ib_port_peer(port, &peer))
		return false;
	memcpy(ip, &peer, IP_SIZE);
	return true;
}

static int encode(const char *what, const char *text, uint8_t *bytes, size_t room, size_t *len,
		  struct instrbus_error *err)
{
	const struct instrbus_point point = { what };
	int ret = ib_encode_text(&point, text, bytes, room, err);

	*len = MAX(ret, 0);
	return MIN(ret, 0);
}

/* NAME@IP gives the address where the connection does not: on a serial line, or through NAT. */
static int prepare(const struct ib_session *session, const char *user, const char *password,
		   struct credentials *login)
{
	const char *at = strrchr(user, '@');
	const bool has_ip = at && inet_pton(AF_INET, at + 1, login->ip) == 1;
	char name[IB_LOGIN_SIZE];

	snprintf(name, sizeof(name), "%.*s", (int)(has_ip ? (size_t)(at - user) : strlen(user)),
		 user);
	if (*password && !has_ip && !find_peer(session->port, login->ip))
		return ib_reject(session->err, "a password is coded with the recorder's IPv4 "
				 "address; give the user as %s@ADDRESS", name);
	return encode("the user's name", name, login->name, MAX_NAME, &login->name_len,
		      session->err) ?:
	       encode("the password", password, login->password, MAX_PASSWORD,
		      &login->password_len, session->err);
}

static int send_login(struct ib_session *session, const struct credentials *login)
{
	const uint16_t code = password_code(login);
	uint8_t data[MAX_NAME + 4] = {};
	size_t len = login->name_len + 1;

	memcpy(data, login->name, login->name_len);
	data[len++] = code >> 8;
	data[len++] = code;
	return ib_eurotherm_store(session, LOGIN_AT, (len + 1) / 2, data);
}

int ib_eurotherm_log_in(struct ib_session *session, const char *user, const char *password)
{
	struct credentials login = {};
	uint8_t type[2];
	int ret = prepare(session, user, password, &login) ?: send_login(session, &login);

	/*
	 * Software before 3.0 does not answer a login that it accepts, and the reply in figure
	 * 2.2.4c has another count than its request. Whether it now lets us read settles both.
	 */
	if (ret == -EIO && session->result.quality != INSTRBUS_REFUSED)
		return ib_eurotherm_fetch(session, 1, 1, type) ?
		       ib_prefix(session->err, "the login was not answered") : 0;
	/* It turns a login down with exception 02, or before software 3.0 with 0A. */
	if (ret != -EIO || !(session->result.split_and_retry || session->result.wants_login))
		return ret;
	return ib_fail(session->err, -EACCES, "the recorder refused the login of %s; check the "
		       "remote user name, the remote password and 'Connect from remote'", user);
}
