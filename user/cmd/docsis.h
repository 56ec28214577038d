/* What the `docsis` commands share. */
#pragma once

#include "cmd/ctl.h"
#include "docsis/file.h"

/* Reads the first operand, with --secret-file if given. NULL once it has said why not. */
struct modem_file *docsis_load(const struct call *call);

/* docsis_check.c */
int docsis_check(const struct call *call);
