# The daemon's own objects, with gates.c in front of a few of their functions.
$(BUILD)/smed-gated: $(BUILD)/obj/tests/gates/gates.o $(SERVER_OBJECTS) $(BUILD)/libsme.a
	@$(LINK) -Wl,--wrap=sme_report,--wrap=sme_fit_mle,--wrap=computation_report \
	    -Wl,--wrap=cblas_dsyrk $^ $(SERVER_LIBS) -o $@

test-programs: $(BUILD)/smed-gated
