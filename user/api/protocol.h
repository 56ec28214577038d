/*
 * What both ends of the control socket agree on. A connection carries one request, a line of JSON
 * that raw bytes may follow, and one answer, made of lines of JSON. docs/json.md has the details.
 */
#pragma once

#define DEFAULT_CONFIG "/etc/l2vpnd/l2vpnd.yaml"
#define DEFAULT_SOCKET "/run/l2vpnd/l2vpnd.sock"
#define DEFAULT_PIN_DIR "/sys/fs/bpf/l2vpnd"
#define DEFAULT_GROUP "l2vpnd"

/* Each line of an answer is an object with one of these keys. */
#define RECORD_ITEM "item" /* one element of the answer's list */
#define RECORD_PART "part" /* one element of a list inside the last item */
#define RECORD_MESSAGE "message" /* a line for standard error */
#define RECORD_READY "ready" /* a live answer misses nothing from here on */
#define RECORD_DONE "done" /* the last line, with the result */
#define RECORD_ERROR "error" /* the last line, with the cause */

#define REQUEST_MAX_BYTES 8192
#define CONFIRM_MAX_MS 86400000
