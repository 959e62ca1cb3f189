/* An allocator that fails on demand. It replaces malloc in a whole process, so it reaches the
 * libraries too. It is linked to test-faults, and preloaded into the daemon by an end-to-end test.
 */
#ifndef TESTS_FAULTS_ALLOCATOR_H
#define TESTS_FAULTS_ALLOCATOR_H

#include <stdatomic.h>
#include <stdint.h>

typedef struct {
    _Atomic int64_t asked;                   /* allocations so far, which numbers them */
    _Atomic int64_t first_failure, failures; /* the run of them that fails */
    _Atomic int64_t live;                    /* blocks that have not been freed */
} allocator_state;

/* If FAULTS_FILE is set this is mapped from that file, so that another process can steer it. */
extern allocator_state *allocator;

/* If set, it is called with the number of each allocation. It must not allocate. */
extern void (*allocator_observer)(int64_t number);

#endif
