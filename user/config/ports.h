/* The model's ports beyond those that `ports` lists. They stay sorted by name. */
#pragma once

#include "config/decode.h"

/* A port with default settings, and as yet without a name. */
struct port_model ports_default(struct decoder *decoder, place_t place);
/* The trunks of the docsis section are core ports, unless they are listed. */
void ports_add_nsi(struct decoder *decoder, struct model *model, place_t place);
/* Those that circuits name, which they do `uses` times in all. */
void ports_add_unlisted(struct decoder *decoder, struct model *model, size_t uses, place_t place);
/* The internal ports of the `count` host members. */
void ports_add_internal(struct decoder *decoder, struct model *model, size_t count);
bool ports_have_core(const struct model *model);
