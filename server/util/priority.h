/* Threads that do long work run in the background: the kernel gives a core to any other thread of
 * the daemon first. So a request is not held up at each step while the cores are all busy. */
#ifndef SMED_UTIL_PRIORITY_H
#define SMED_UTIL_PRIORITY_H

#include <stdbool.h>

/* Lowers the calling thread's priority, for good. The threads that it starts inherit that. */
void enter_background(void);

bool is_in_background(void);

#endif
