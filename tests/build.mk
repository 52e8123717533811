# SPDX-License-Identifier: GPL-2.0
include tests/unit/build.mk

KERNELS ?= 6.1 6.12

vm-%:
	$(call kbuild,build/vm/$*,"$$(tests/vm/get-kernel $*)/build",INSTRBUS_VBUS=m $(KBUILD_ARGS))
