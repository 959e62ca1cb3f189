/* The fixed limits on input. docs/limits.md and /v1/info state them. */
#ifndef SMED_BOUNDS_H
#define SMED_BOUNDS_H

enum {
    MEBIBYTE = 1 << 20,
    MAX_REQUEST_BYTES = 64 * MEBIBYTE, /* a JSON request other than an upload */
    MAX_JSON_DEPTH = 32,
    MAX_JSON_VALUES = 16000000,
    MAX_LINE_BYTES = 64 * MEBIBYTE, /* of a table; also all of a data set's names */
    MAX_NAME_BYTES = 1024,
    MAX_VARIABLES = 1000000,
    MAX_MODEL_TERMS = 20000000, /* vertices, edges and basis values, over a whole request */
    MAX_MODELS = 1000000,       /* in a list or a ranking */
    MAX_FOLDS = 100,
    MAX_REPLICATES = 100000,
    MAX_INFERENCE_ORDER = 6000, /* parameters, and variables */
    MAX_INFERENCE_TERMS = 50000,
    MAX_CONTAINERS = 3, /* forms and gzip streams around an upload */
    MAX_ZIP_ENTRIES = 10000,
    MAX_XML_BYTES = 16 * MEBIBYTE, /* that the parser of a workbook's part may hold */
    MAX_SHARDS = 10000,
    MAX_MISSING_CODES = 64,
    MAX_LABELS = 256, /* the first text columns of a table, which alone may be kept */
    MAX_LEVELS = 255, /* of a label, so that a code is a byte */
    MAX_LEVEL_BYTES = 200,
    MAX_ALL_LEVEL_BYTES = MEBIBYTE,
    MAX_WHERE_VALUES = 10000,
    MAX_STATISTICS_VARIABLES = 4096,
    MAX_PAGE_ITEMS = 1000,
    MAX_WAIT_SECONDS = 300,
    MAX_HEAD_BYTES = 128 * 1024, /* the URL and the headers */
    MAX_RETRY_KEY_BYTES = 255,
    MAX_UPLOADS = 256, /* at once */
    MAX_OWNER_UPLOADS = 32,
    UPLOAD_BYTES = 8 * MEBIBYTE,   /* the buffers of any upload */
    MAX_KEPT_CONNECTIONS = 512,    /* that stay open between requests */
    SMALL_BODY_BYTES = 256 * 1024, /* what is larger counts towards the bytes in flight */
    MIN_BYTES_A_SECOND = 512,      /* of a body or a reply */
};

#endif
