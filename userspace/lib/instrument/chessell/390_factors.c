// SPDX-License-Identifier: LGPL-2.1-or-later
/*
 * The Chessell 390's numbers in two halves. An exponent is joined to whichever mantissa was
 * written last (9.3.1.3), so the two always go together, with nothing between them.
 */
#include <math.h>

#include "chessell.h"

#define TOTALISERS	4
#define COEFFICIENTS	10
#define MAX_EXPONENT	31

enum error { NO_SUCH_COEFFICIENT = 38, NOT_INSTALLED };
enum { MANTISSA, EXPONENT, HALVES };

struct factor {
	const struct instrbus_point *points[HALVES];
	struct ib_chessell_data data[HALVES];
};

/* One that this recorder lacks is left out. */
static int save_one(struct ib_session *session, const char *name, ib_record_fn *fn, void *data)
{
	char names[256], text[48];
	double half[HALVES];
	int ret, cause;

	snprintf(names, sizeof(names), "%s.mantissa %s.exponent", name, name);
	ret = ib_chessell_numbers(session, names, half, HALVES);
	cause = ib_chessell_cause(session, ret);
	if (ret)
		return cause == NO_SUCH_COEFFICIENT || cause == NOT_INSTALLED ? 0 : ret;
	ib_format_real(text, sizeof(text), 4, half[MANTISSA]);
	ib_append(text, sizeof(text), "e%d", (int)half[EXPONENT]);
	return fn(name, text, data);
}

static int save(struct ib_session *session, ib_record_fn *fn, void *data)
{
	double installed[TOTALISERS];
	int ret = ib_chessell_numbers(session, "installed.totaliser.1..4", installed, TOTALISERS);
	char name[48];
	int n;

	for (n = 0; !ret && n < 2 * TOTALISERS; n++) {
		sprintf(name, "totaliser.%d.%sfactor", 1 + n / 2, n % 2 ? "output_" : "");
		ret = installed[n / 2] != 0 ? save_one(session, name, fn, data) : 0;
	}
	for (n = 0; !ret && n < COEFFICIENTS; n++) {
		sprintf(name, "derived.coefficient.%d", n);
		ret = save_one(session, name, fn, data);
	}
	return ret;
}

static int tell(const char *name, const char *text, void *session)
{
	double number = NAN;

	instrbus_parse_real(text, &number);
	ib_session_emit_number(session, name, "", number);
	return 0;
}

int ib_390_factors(struct ib_session *session, const char *const *args)
{
	return save(session, tell, session);
}

/* An exponent's format lets its point be anywhere. The handbook's examples have it last. */
static bool encode(struct factor *factor, const char *mantissa, double exponent)
{
	struct ib_chessell_data *data = factor->data;
	int len;

	len = instrbus_point_to_data(factor->points[MANTISSA], mantissa, data[MANTISSA].bytes,
				     NULL);
	if (len < 0 || fabs(exponent) > MAX_EXPONENT || exponent != floor(exponent))
		return false;
	data[MANTISSA].len = len;
	data[EXPONENT].len = sprintf((char *)data[EXPONENT].bytes, "%04d%c", abs((int)exponent),
				     exponent < 0 ? '-' : '.');
	return true;
}

/* The halves go as they were typed if they can, so that a backup reads back the same. */
static bool split(struct factor *factor, const char *text)
{
	const size_t len = strcspn(text, "eE");
	double number, power;
	char mantissa[64];

	if (len >= sizeof(mantissa) || strpbrk(text, "xX") || !instrbus_parse_real(text, &number))
		return false;
	snprintf(mantissa, sizeof(mantissa), "%.*s", (int)len, text);
	if (text[len] && instrbus_parse_real(text + len + 1, &power) &&
	    encode(factor, mantissa, power))
		return true;
	power = number == 0 ? 0 : floor(log10(fabs(number)));
	ib_format_real(mantissa, sizeof(mantissa), 12, number / pow(10, power));
	return encode(factor, mantissa, power);
}

static int parse(const struct instrbus_map *map, const char *name, const char *text,
		 struct factor *factor, struct instrbus_error *err)
{
	*factor = (struct factor) { {
		ib_chessell_point(map, NULL, "%s.mantissa", name),
		ib_chessell_point(map, NULL, "%s.exponent", name),
	} };
	if (!factor->points[MANTISSA] || !factor->points[EXPONENT])
		return ib_reject(err,
				 "'%.64s' is not totaliser.N.factor, totaliser.N.output_factor "
				 "or derived.coefficient.N",
				 name);
	if (split(factor, text))
		return 0;
	return ib_reject(err, "%s takes four digits and a power of ten from -%d to %d, as in "
			 "1.23e9, not '%.64s'", name, MAX_EXPONENT, MAX_EXPONENT, text);
}

static int check(const struct instrbus_map *map, const char *name, const char *text,
		 struct instrbus_error *err)
{
	struct factor factor;

	return parse(map, name, text, &factor, err);
}

static int load(struct ib_session *session, const char *name, const char *text)
{
	struct factor factor;
	int ret = parse(session->device.map, name, text, &factor, session->err) ?:
		  ib_port_check_interrupt(session->port, session->err);

	if (ret)
		return ret;
	ib_session_claim(session);
	ret = ib_chessell_select(session, factor.points[MANTISSA], &factor.data[MANTISSA]) ?:
	      ib_chessell_select(session, factor.points[EXPONENT], &factor.data[EXPONENT]);
	ib_chessell_explain(session, ret);
	ib_session_release(session);
	return ret;
}

int ib_390_set_factor(struct ib_session *session, const char *const *args)
{
	return load(session, args[0], args[1]) ?: save_one(session, args[0], tell, session);
}

const struct ib_records ib_390_factor_records = { save, check, load };
