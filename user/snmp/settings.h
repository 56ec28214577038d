/* Finding, in a registered modem's file, the settings that DOCS-L2VPN-MIB reports as they stand. */
#pragma once

#include "docsis/profile.h"
#include "snmp/snapshot.h"

/* The flow or classifier with that reference, or NULL. */
const struct tlv *setting_by_reference(const struct tlv *root, enum top_level_type type,
				       uint32_t reference);

/*
 * These look at the L2VPN encodings right under `holder`, which is the root, a flow, a classifier
 * or NULL. With a `vpn`, they look only at those that name it.
 */
const struct tlv *subtype_in(const struct tlv *holder, const struct cell *vpn,
			     enum l2vpn_subtype type);
struct cell vendor_subtypes(struct snapshot *snapshot, const struct tlv *holder,
			    const struct cell *vpn);

/* At the top, or else in an upstream flow. */
const struct tlv *subtype_of_modem(const struct tlv *root, const struct cell *vpn,
				   enum l2vpn_subtype type);

/* No octets for NULL. */
struct cell octets_of_tlv(struct snapshot *snapshot, const struct tlv *tlv);
uint32_t number_of_tlv(const struct tlv *tlv, uint32_t otherwise);
