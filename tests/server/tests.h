#ifndef TESTS_SERVER_TESTS_H
#define TESTS_SERVER_TESTS_H

#include "random.h"
#include "suite.h"

#endif
