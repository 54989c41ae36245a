# The long-running checks (docs/testing.md). Each takes MINUTES=.

.PHONY: soak

# ON= is kernel, host, host-asan or host-tsan. SEED= is the first seed.
ON ?= kernel
soak: $(if $(filter kernel,$(ON)),all,$(ON))
	$(Q)$(PYTHON) -B tests/torture/soak.py --on $(ON) --minutes $(or $(MINUTES),60) \
		$(if $(SEED),--seed $(SEED))
