# The console's files go into the binary, and building it needs no Node.js.
# make test-browser  the console in Chromium, and the TypeScript types
# make screenshots   redraws the console's figures in docs/figures

DEBIAN_MODULES ?= /usr/share/nodejs
D3_PARTS        = d3-collection d3-dispatch d3-force d3-quadtree d3-timer
CONSOLE_JS     := server/console/main.js $(sort $(wildcard server/console/*/*.js))
CONSOLE_FILES  := $(sort $(wildcard $(addprefix server/console/*.,html css svg))) \
                  $(CONSOLE_JS:server/%=$(BUILD)/%) api/examples/mathmarks.csv \
                  $(foreach part,$(D3_PARTS),$(DEBIAN_MODULES)/$(part)/dist/$(part).min.js)
comma          := ,
CONSOLE_DEFINE  = -DCONSOLE_FILES='"$(subst $() ,$(comma),$(CONSOLE_FILES))"'

# All are served side by side, as /console/NAME. So no two share a name, and imports lose their folders.
$(BUILD)/console/%.js: server/console/%.js
	@mkdir -p $(@D)
	@sed -E 's|from "\.\.?/[a-z]+/|from "./|' $< >$@

# The folders are there for a file that has been removed.
$(BUILD)/obj/server/routes/console.o: $(CONSOLE_FILES) $(sort $(dir $(CONSOLE_JS)))
$(BUILD)/obj/server/routes/console.o tidy/server/routes/console.c: LANGUAGE += $(CONSOLE_DEFINE)

.PHONY: test-browser lint-clients screenshots

test-browser:
	@.ci/install build test browser
	@$(SUBMAKE) all
	$(PYTEST_PARALLEL) tests/browser tests/typescript

# Debian's own Node.js looks for its modules there, and any other has to be told.
lint-clients: export NODE_PATH = $(DEBIAN_MODULES)
lint-clients:
	eslint --format unix --ext .js,.mjs server/console api/examples
	tsc --project server/console
	$(PYTHON) -m flake8 api/examples
	$(PYTHON) -m mypy --cache-dir=$(BUILD)/mypy/clients --strict --ignore-missing-imports \
	    api/examples tests/browser tests/typescript
	Rscript -e 'found <- lintr::lint_dir("api"); print(found); quit(status = length(found) > 0)'

screenshots:
	@.ci/install build test browser screenshots
	@$(SUBMAKE) all
	SME_BUILD=$(abspath $(BUILD)) $(PYTHON) -m tests.browser.screenshots docs/figures
