# make            the daemon and the library, in build/
# make run        install what is missing, build, and start the daemon on loopback
# make test       install what is missing, and run every test
# make sanitize   the same under AddressSanitizer and UndefinedBehaviorSanitizer
# make race       the tests that use threads, under ThreadSanitizer
# make kills      200 kill -9 under load
# make power-loss 1,000 simulated power cuts under load
# make faults     each allocation of the daemon's requests fails in turn
# make fuzz       each fuzzer for FUZZ_SECONDS (docs/development.md)
# make lint       formatters, linters and the type checker
# make bench      speed and memory beside the peers (docs/performance.md)
# make paper      the paper's figures; with LARGE=1, its largest case (docs/paper.md)
# make install    and uninstall, deb and their checks (docker/package.mk, docs/install.md)

BUILD  ?= build
CFLAGS ?= -O3 -g
JOBS   ?= $(shell nproc)
# Debian's Python packages belong to the system's interpreter, which may not be first on the PATH.
PYTHON ?= /usr/bin/python3
export PYTHONDONTWRITEBYTECODE = 1

# Compiler flags are read when they are used, which is after the packages are installed.
pkg = $(shell pkg-config --silence-errors $1)
WARNINGS = -Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes -Wformat=2 -Wvla $(WERROR)
LANGUAGE = -std=gnu11 -D_GNU_SOURCE -Ilib/include $(patsubst -I%,-isystem %,$(call pkg,--cflags openblas libpq))
COMPILE  = $(CC) $(LANGUAGE) $(WARNINGS) -pthread -fno-math-errno -ffp-contract=off -MMD -MP \
           $(CPPFLAGS) $(CFLAGS)
LINK     = $(CC) -pthread $(CFLAGS) $(LDFLAGS)

# The number stays for as long as releases only add to the library.
SONAME      = libsme.so.0
LIB_LIBS    = -llapacke -lopenblas -lamd -lm
SERVER_LIBS = -lmicrohttpd -lgnutls -lcjson -lsqlite3 -lpq -lxxhash -lzip -lexpat -lz \
              $(LIB_LIBS)

sources = $(sort $(shell find $1 -name '*.c'))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(call sources,$1))
LIB_OBJECTS    := $(call objects,lib)
SERVER_OBJECTS := $(call objects,server)
SERVER_PARTS   := $(filter-out %/server/main.o,$(SERVER_OBJECTS))
SUITE          := $(BUILD)/obj/tests/suite.o
C_FILES        := $(shell find lib server tests -name '*.[ch]')
# By default, OpenBLAS's threads spin for a while in each new process before they sleep.
PYTEST          = SME_BUILD=$(abspath $(BUILD)) SME_CFLAGS='$(CFLAGS)' OPENBLAS_THREAD_TIMEOUT=4 \
                  $(PYTHON) -m pytest -q -p no:cacheprovider
# A file's tests share one process. One process more than there are cores makes up for their waits.
# The daemon's workers add 10 to their niceness, up to 19. From 15, other tests cannot starve them.
PYTEST_PARALLEL = nice -n 15 env $(PYTEST) --numprocesses=$(shell expr $(JOBS) + 1) --dist=loadfile
SUBMAKE         = $(MAKE) --no-print-directory -j$(JOBS)
# A target with a folder and flags of its own passes them on to its submakes with this.
VARIANT         = BUILD=$(BUILD) CFLAGS='$(CFLAGS)'

.PHONY: all run test test-programs test-c sanitize race kills faults fuzz lint linters \
        format bench paper clean
.DELETE_ON_ERROR:

all: $(BUILD)/smed $(BUILD)/libsme.a $(BUILD)/libsme.so

# A file test_NAME.c registers itself under that name (tests/suite.h).
test_case = $(foreach name,$(patsubst test_%,%,$(filter test_%,$1)), \
                -DTEST_CASE='"$(name)"' -DADD_TESTS=add_$(name)_tests)

# The server sees only the library's public headers.
$(BUILD)/obj/lib/%.o: PART = -Ilib/src -fPIC -fvisibility=hidden
$(BUILD)/obj/server/%.o: PART = -Iserver
$(BUILD)/obj/tests/%.o: PART = -Ilib/src -Iserver -Itests $(call test_case,$(*F))
$(BUILD)/obj/server/routes/service.o: api/openapi.json

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	@echo "CC $<"
	@$(COMPILE) $(PART) -c $< -o $@

$(BUILD)/libsme.a: $(LIB_OBJECTS)
	@rm -f $@
	@$(AR) rcs $@ $^

$(BUILD)/libsme.so: $(LIB_OBJECTS)
	@$(LINK) -shared -Wl,--no-undefined,-soname,$(SONAME) $^ $(LIB_LIBS) -o $@
	@ln -sf $(@F) $(@D)/$(SONAME)

$(BUILD)/smed: $(SERVER_OBJECTS) $(BUILD)/libsme.a
	@$(LINK) $^ $(SERVER_LIBS) -o $@

$(BUILD)/test-lib: $(call objects,tests/lib) $(SUITE) $(BUILD)/libsme.a
	@$(LINK) $^ $(LIB_LIBS) $(call pkg,--libs check) -o $@

$(BUILD)/test-server: $(call objects,tests/server) $(SUITE) $(SERVER_PARTS) $(BUILD)/libsme.a
	@$(LINK) $^ $(SERVER_LIBS) $(call pkg,--libs check) -o $@

# The allocator that fails on demand runs before a sanitizer has started.
$(BUILD)/obj/tests/faults/allocator.o: PART = -fPIC -fno-builtin -fno-sanitize=all

$(BUILD)/faults.so: $(BUILD)/obj/tests/faults/allocator.o
	@$(CC) -shared $^ -o $@

LIB_TEST_SUPPORT := $(filter-out %/main.o $(BUILD)/obj/tests/lib/test_%,$(call objects,tests/lib))

$(BUILD)/test-faults: $(call objects,tests/faults) $(LIB_TEST_SUPPORT) $(SUITE) $(BUILD)/libsme.a
	@$(LINK) $^ $(LIB_LIBS) $(call pkg,--libs check) -o $@

$(BUILD)/bench-moments: $(BUILD)/obj/tests/bench/moments.o $(SERVER_PARTS) $(BUILD)/libsme.a
	@$(LINK) $^ $(SERVER_LIBS) -o $@

# Each tests/fuzz/fuzz_NAME.c is a libFuzzer target. The other files there are linked to them all.
FUZZERS      := $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SUPPORT := $(filter-out tests/fuzz/fuzz_%,$(wildcard tests/fuzz/*.c))
FUZZ_SECONDS ?= 10
SANITIZERS    = -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
.SECONDARY:

$(BUILD)/fuzz-%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(FUZZ_SUPPORT:%.c=$(BUILD)/obj/%.o) \
                 $(SERVER_PARTS) $(BUILD)/libsme.a
	@$(LINK) -fsanitize=fuzzer $^ $(SERVER_LIBS) -o $@

# What it learns is kept in the build folder, as is any input that fails.
run-fuzz-%: $(BUILD)/fuzz-%
	@mkdir -p $(BUILD)/corpus/$*
	@$< -max_total_time=$(FUZZ_SECONDS) -timeout=30 -artifact_prefix=$(BUILD)/$*- \
	    $(addprefix -dict=,$(wildcard tests/fuzz/$*.dict)) $(BUILD)/corpus/$* \
	    $(wildcard tests/fuzz/seeds/$*) 2>$<.log || { tail -n 60 $<.log; exit 1; }
	@echo "fuzz $*: $$(tail -n 1 $<.log)"

# The tests of `make install` must find nothing left to build, since others run beside them.
test-programs: all $(BUILD)/test-lib $(BUILD)/test-server $(BUILD)/test-faults $(BUILD)/faults.so \
               $(BUILD)/smed.1

# Each file of C tests has a target, such as run-lib/mle, so that make runs them side by side.
runs_of = $(subst /test_,/,$(patsubst tests/%.c,run-%,$1))
C_RUNS := $(call runs_of,$(foreach part,lib faults server,$(wildcard tests/$(part)/test_*.c)))
.PHONY: $(C_RUNS)
.SECONDEXPANSION:
$(C_RUNS): run-%: $(BUILD)/test-$$(*D)
	CK_RUN_CASE=$(*F) $<

test-c: $(C_RUNS)

run:
	@.ci/install build
	@$(SUBMAKE) all
	@echo "Starting smed; Ctrl-C stops it. Open http://$${SMED_LISTEN:-127.0.0.1:8080}/ in a browser."
	@echo "Or in another terminal, in this folder, try:"
	@echo "  curl --data-binary @api/examples/mathmarks.csv $${SMED_LISTEN:-127.0.0.1:8080}/v1/datasets"
	@echo "  api/examples/mathmarks.sh $${SMED_LISTEN:-127.0.0.1:8080}"
	@exec $(BUILD)/smed

test:
	@.ci/install build test browser
	@$(SUBMAKE) test-programs
	@$(SUBMAKE) --output-sync test-c
	$(PYTEST_PARALLEL) tests/e2e --store=sqlite
	$(PYTEST_PARALLEL) tests/e2e --store=postgres
	@$(MAKE) --no-print-directory test-browser

# The pass on SQLite includes the tests that are about PostgreSQL itself.
sanitize: override BUILD := $(BUILD)/sanitize
sanitize: override CFLAGS = $(SANITIZERS)
sanitize:
	@.ci/install build test
	@$(SUBMAKE) $(VARIANT) test-programs
	@$(SUBMAKE) $(VARIANT) --output-sync test-c
	$(PYTEST_PARALLEL) tests/e2e --store=sqlite

THREADED_RUNS = $(call runs_of,$(shell grep -lE 'use_threads|pthread_|_set_executor' \
                                                tests/lib/test_*.c) $(wildcard tests/server/test_*.c))
THREADED_E2E  = $(patsubst %,tests/e2e/test_%.py,replicas stress lanes)

race: export TSAN_OPTIONS = halt_on_error=1
race: override BUILD := $(BUILD)/race
race: override CFLAGS = -O1 -g -fsanitize=thread
race:
	@.ci/install build test
	@$(SUBMAKE) $(VARIANT) $(addprefix $(BUILD)/,smed smed-gated test-lib test-server)
	@$(SUBMAKE) $(VARIANT) --output-sync $(THREADED_RUNS)
	SME_STRESS_STEPS=400 $(PYTEST_PARALLEL) $(THREADED_E2E)
	$(PYTEST) tests/e2e/test_stress.py --store=postgres

kills faults:
	@.ci/install build test
	@$(SUBMAKE) all $(BUILD)/faults.so
	SME_KILLS=200 SME_FAULTS=100000 $(PYTEST) tests/e2e/test_$@.py

fuzz:
	@.ci/install build fuzz
	@$(SUBMAKE) $(addprefix run-fuzz-,$(or $(ONLY),$(FUZZERS))) BUILD=$(BUILD)/fuzz CC=clang \
	    CFLAGS='$(SANITIZERS) -fsanitize=fuzzer-no-link -DFUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION'

lint:
	@.ci/install build test browser lint
	@$(SUBMAKE) --output-sync linters

# The quick ones come first.
TIDY_RUNS := $(addprefix tidy/,$(sort $(filter %.c,$(C_FILES))))
.PHONY: lint-format lint-scripts $(TIDY_RUNS)
linters: lint-format lint-scripts lint-clients $(TIDY_RUNS)

lint-format:
	@echo clang-format
	@clang-format --dry-run --Werror $(C_FILES)

lint-scripts:
	$(PYTHON) -m flake8 tests
	$(PYTHON) -m mypy --cache-dir=$(BUILD)/mypy/tests --strict --ignore-missing-imports \
	    tests/bench tests/paper
	shellcheck .ci/* api/examples/*.sh
	Rscript -e 'found <- lintr::lint_dir("tests"); print(found); quit(status = length(found) > 0)'

$(TIDY_RUNS): tidy/%:
	@echo "clang-tidy $*"
	@.ci/tidy $* $(LANGUAGE) -Ilib/src -Iserver -Itests

format:
	clang-format -i $(C_FILES)

bench:
	@.ci/install build bench
	@$(SUBMAKE) all $(BUILD)/bench-moments
	SME_BUILD=$(abspath $(BUILD)) $(PYTHON) -m tests.bench \
	    $(if $(PROSTATE),--prostate '$(PROSTATE)') $(ONLY)

paper:
	@.ci/install build paper
	@$(SUBMAKE) all
	SME_BUILD=$(abspath $(BUILD)) $(PYTHON) -m tests.paper $(if $(LARGE),--large)

clean:
	rm -rf $(BUILD)

include server/console/console.mk
include docker/package.mk
include $(wildcard tests/*/*.mk)
-include $(patsubst %.o,%.d,$(call objects,lib server tests))
