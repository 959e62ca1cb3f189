# make power-loss   1,000 simulated power cuts under mixed work, or CUTS of them

$(BUILD)/obj/tests/power/trace.o: PART = -fPIC -fno-sanitize=all

$(BUILD)/power.so: $(BUILD)/obj/tests/power/trace.o
	@$(CC) -shared $^ -o $@

test-programs: $(BUILD)/power.so

.PHONY: power-loss
power-loss:
	@.ci/install build test
	@$(SUBMAKE) all $(BUILD)/power.so
	SME_CUTS=$(or $(CUTS),1000) $(PYTEST) tests/e2e/test_power_loss.py
