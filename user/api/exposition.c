#include "api/exposition.h"

#include <event2/buffer.h>
#include <inttypes.h>
#include <string.h>

#include "api/topic.h"

#define MEMBERS_A_STEP 64

static void add_escaped(struct evbuffer *out, const char *text)
{
	while (*text) {
		size_t plain = strcspn(text, "\\\"\n");

		evbuffer_add(out, text, plain);
		text += plain;
		if (*text) {
			evbuffer_add_printf(out, "\\%c", *text == '\n' ? 'n' : *text);
			text++;
		}
	}
}

static void add_series(const struct exposition *exposition, const char *suffix,
		       const char *const *labels)
{
	struct evbuffer *out = exposition->out;
	bool labeled = false;

	evbuffer_add(out, exposition->name, strlen(exposition->name));
	evbuffer_add(out, suffix, strlen(suffix));
	for (size_t i = 0; labels[i]; i += 2) {
		if (!labels[i + 1])
			continue;
		evbuffer_add_printf(out, "%c%s=\"", labeled ? ',' : '{', labels[i]);
		labeled = true;
		add_escaped(out, labels[i + 1]);
		evbuffer_add(out, "\"", 1);
	}
	evbuffer_add(out, "}", labeled);
}

void exposition_sample(struct exposition *exposition, const char *const *labels, uint64_t value)
{
	add_series(exposition, "", labels);
	evbuffer_add_printf(exposition->out, " %" PRIu64 "\n", value);
}

void exposition_suffixed(struct exposition *exposition, const char *suffix,
			 const char *const *labels, double value)
{
	add_series(exposition, suffix, labels);
	evbuffer_add_printf(exposition->out, " %.12g\n", value);
}

void exposition_real(struct exposition *exposition, const char *const *labels, double value)
{
	exposition_suffixed(exposition, "", labels, value);
}

void exposition_exchanged(struct exposition *exposition, const char *neighbor, uint64_t received,
			  uint64_t sent)
{
	exposition_sample(exposition, LABELS("neighbor", neighbor, "direction", "receive"),
			  received);
	exposition_sample(exposition, LABELS("neighbor", neighbor, "direction", "transmit"), sent);
}

/* Most members have no sample in most families, so those are passed without a search by name. */
static bool write_next_members(struct exposition *exposition, const struct family *family)
{
	const struct model *model = pe_model(exposition->api->pe);
	size_t before = evbuffer_get_length(exposition->out);
	const struct service_model *service;
	const struct member_model *member = walk_all_members(&exposition->walk, model, &service);
	uint32_t visits = 0;

	if (!member)
		return false;
	do
		family->of_member(exposition, family->quantity, service, member);
	while (++visits < MEMBERS_A_STEP && evbuffer_get_length(exposition->out) == before &&
	       walk_adjacent(model, &service, &member));
	walk_move(&exposition->walk, service, member);
	return true;
}

static bool write_family(struct exposition *exposition, const struct family *family)
{
	if (!exposition->name)
		evbuffer_add_printf(exposition->out, "# HELP %s %s\n# TYPE %s %s\n", family->name,
				    family->help, family->name, family->type);
	exposition->name = family->name;
	return family->write ? family->write(exposition, family->quantity) :
			       write_next_members(exposition, family);
}

bool exposition_step(struct exposition *exposition)
{
	const struct topic *topic = exposition->api->topics[exposition->topic];
	struct exposition next = { exposition->api, exposition->out, .topic = exposition->topic };

	if (!topic)
		return false;
	if (!topic->families || !topic->families[exposition->family].name)
		next.topic++;
	else if (write_family(exposition, &topic->families[exposition->family]))
		return true;
	else
		next.family = exposition->family + 1;
	*exposition = next;
	return true;
}
