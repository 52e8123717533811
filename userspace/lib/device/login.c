// SPDX-License-Identifier: LGPL-2.1-or-later
/* Logging in, which an instrument wants again for each connection and after a while. */
#include "device.h"

int instrbus_port_set_login(struct instrbus_port *port, const char *user, const char *password,
			    struct instrbus_error *err)
{
	struct ib_login *login = ib_port_login(port);

	if (strlen(user) >= sizeof(login->user) || strlen(password) >= sizeof(login->password))
		return ib_reject(err, "the user's name or the password is too long");
	*login = (struct ib_login) { .given = true };
	memcpy(login->user, user, strlen(user));
	memcpy(login->password, password, strlen(password));
	return 0;
}

bool ib_has_login(const struct ib_device *device)
{
	return device->map && device->map->instrument && device->map->instrument->log_in;
}

/* A refused login is not tried again, since that may lock the account. */
bool ib_log_in(const struct ib_device *device, struct instrbus_port *port, struct ib_result *result)
{
	struct ib_login *login = ib_port_login(port);
	struct instrbus_error err;
	struct ib_session session = { *device, port, .err = &err };
	int ret = 0;

	if (!login->given || !ib_has_login(device) || login->state == IB_LOGGING_IN)
		return true;
	if (login->state != IB_LOGIN_REFUSED)
		ret = ib_port_connect(port, &err);
	if (login->state == IB_LOGGED_IN && login->generation != ib_port_generation(port))
		login->state = IB_LOGGED_OUT;
	if (!ret && login->state == IB_LOGGED_OUT) {
		login->state = IB_LOGGING_IN;
		ret = device->map->instrument->log_in(&session, login->user, login->password);
		login->state = !ret ? IB_LOGGED_IN :
			       ret == -EACCES || ret == -EINVAL ? IB_LOGIN_REFUSED : IB_LOGGED_OUT;
		login->generation = ib_port_generation(port);
	}
	if (ret == -EINTR)
		instrbus_port_interrupt(port);
	if (ret)
		memcpy(login->refusal, err.message, sizeof(login->refusal));
	else if (login->state == IB_LOGGED_IN)
		return true;
	ib_result_clear(result);
	result->quality = login->state == IB_LOGIN_REFUSED ? INSTRBUS_REFUSED : INSTRBUS_LINE_FAULT;
	memcpy(result->problem, login->refusal, sizeof(result->problem));
	return false;
}

bool ib_login_has_lapsed(const struct ib_device *device, struct instrbus_port *port,
			 struct ib_result *result)
{
	struct ib_login *login = ib_port_login(port);

	if (!result->wants_login || !ib_has_login(device))
		return false;
	ib_fault(result, INSTRBUS_REFUSED, "refused with exception 0A: %s",
		 login->given ? "the login was not accepted" :
				"it wants a login, so give a user and a password");
	result->untouched = true;
	if (!login->given || login->state == IB_LOGGING_IN)
		return false;
	login->state = IB_LOGGED_OUT;
	return true;
}
