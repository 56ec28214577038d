/* A modem's binary file. */
#include "modem_binary.h"
#include "modem_file.h"
