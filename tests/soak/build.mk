# SPDX-License-Identifier: GPL-2.0
SOAK_SECONDS ?= 600

soak:
	$(Q)tests/vm/install-packages build vm test
	+$(Q)$(MAKE) $(PARALLEL) programs vm-6.1
	$(Q)tests/soak/run --seconds $(SOAK_SECONDS) $(if $(SEED),--seed $(SEED))

.PHONY: soak
