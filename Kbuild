# SPDX-License-Identifier: GPL-2.0
ccflags-y := -I$(src)/uapi -I$(src)/kmod
CFLAGS_kmod/main.o := -DIB_VERSION='$(shell sed -n 's/^PACKAGE_VERSION=//p' $(src)/dkms.conf)'

obj-m := n_instrbus.o
n_instrbus-y := \
	$(addprefix kmod/, chardev.o client.o inbox.o ldisc.o line.o main.o netlink.o port.o \
			   priority.o record.o request.o) \
	$(addprefix kmod/bus/, bus.o config.o counters.o doubt.o echo.o flow.o follower.o link.o \
			       master.o memory.o relay.o rx.o turns.o tx.o) \
	$(addprefix kmod/proto/, dpr.o druck.o modbus.o modbus_ascii.o rtu.o table.o text.o x328.o)

# The tests' virtual wire, which is never installed.
obj-$(INSTRBUS_VBUS) += vbus.o
vbus-y := $(addprefix tests/vbus/, adapter.o control.o ring.o slave.o tty.o wire.o)
