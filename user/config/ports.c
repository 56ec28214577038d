#include "config/ports.h"

#include "config/rules.h"

struct port_model ports_default(struct decoder *decoder, place_t place)
{
	struct port_model port = {};

	decode_value(decoder, &config_port_type, &(struct node){}, place, &port);
	return port;
}

/* Makes room for `more`, and returns where the first goes. Those so far can still be looked up. */
static struct port_model *begin_adding(struct decoder *decoder, struct model *model, size_t more)
{
	struct port_model *ports =
		arena_alloc(decoder->arena, model->port_count + more, sizeof(*ports));
	struct port_model *next = ports;

	FOR_EACH (port, model->ports, model->port_count)
		*next++ = *port;
	model->ports = ports;
	return next;
}

static void end_adding(struct model *model, const struct port_model *end)
{
	model->port_count = end - model->ports;
	qsort(model->ports, model->port_count, sizeof(*model->ports), schema_compare_names);
}

void ports_add_nsi(struct decoder *decoder, struct model *model, place_t place)
{
	const struct docsis_model *docsis = &model->docsis;
	struct port_model *next = begin_adding(decoder, model, docsis->nsi_port_count);
	struct port_model core = ports_default(decoder, place);

	core.role = ROLE_CORE;
	FOR_EACH (port, docsis->nsi_ports, docsis->nsi_port_count) {
		core.name = port->name;
		if (!model_port(model, port->name))
			*next++ = core;
	}
	end_adding(model, next);
}

/* The ports that circuits name and `ports` does not, sorted. */
static size_t list_unlisted_ports(const struct model *model, const char **names)
{
	size_t count = 0;

	FOR_EACH (service, model->services, model->service_count) {
		FOR_EACH (member, service->members, service->member_count) {
			const struct circuit_model *circuit = &member->circuit;

			if (member->kind != MEMBER_CIRCUIT)
				continue;
			for (size_t i = 0; i < rules_port_count(circuit); i++)
				if (!model_port(model, rules_port_name(circuit, i)))
					names[count++] = rules_port_name(circuit, i);
		}
	}
	return schema_distinct_names(names, count);
}

void ports_add_unlisted(struct decoder *decoder, struct model *model, size_t uses, place_t place)
{
	const char **names = mem_alloc(uses, sizeof(*names));
	size_t distinct = list_unlisted_ports(model, names);
	struct port_model *next = begin_adding(decoder, model, distinct);
	struct port_model access = ports_default(decoder, place);

	FOR_EACH (name, names, distinct) {
		access.name = *name;
		*next++ = access;
	}
	end_adding(model, next);
	free(names);
}

void ports_add_internal(struct decoder *decoder, struct model *model, size_t count)
{
	struct port_model *next = begin_adding(decoder, model, count);

	FOR_EACH (service, model->services, model->service_count)
		FOR_EACH (member, service->members, service->member_count)
			if (member->kind == MEMBER_HOST && member->circuit.port)
				*next++ = (struct port_model){
					.name = member->circuit.port,
					.unmatched = UNMATCHED_DROP,
					.attach = ATTACH_EXCLUSIVE,
					.host_interface = member->host_interface,
				};
	end_adding(model, next);
}

bool ports_have_core(const struct model *model)
{
	FOR_EACH (port, model->ports, model->port_count)
		if (port->role == ROLE_CORE)
			return true;
	return false;
}
