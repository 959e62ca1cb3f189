# The library that traces the daemon's writes, and the long run of the test that uses it.

$(BUILD)/obj/tests/power/trace.o: PART = -fPIC -fno-sanitize=all

$(BUILD)/power.so: $(BUILD)/obj/tests/power/trace.o
	@$(CC) -shared $^ -o $@

test-programs: $(BUILD)/power.so

.PHONY: power-loss
power-loss:
	@.ci/install build test
	@$(SUBMAKE) all $(BUILD)/power.so
	SME_CUTS=$(or $(CUTS),1000) $(PYTEST) tests/e2e/test_power_loss.py
