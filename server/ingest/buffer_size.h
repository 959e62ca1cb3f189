/* Under a fuzzer the buffers are small, so that short inputs cross their ends and each run is
 * cheap. */
#ifndef SMED_INGEST_BUFFER_SIZE_H
#define SMED_INGEST_BUFFER_SIZE_H

#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#define BUFFER_SIZE(bytes) 2048
#else
#define BUFFER_SIZE(bytes) (bytes)
#endif

#endif
