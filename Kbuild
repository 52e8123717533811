# SPDX-License-Identifier: GPL-2.0
ccflags-y := -I$(src)/uapi -I$(src)/kmod

obj-m := n_instrbus.o
n_instrbus-y := \
	$(addprefix kmod/, chardev.o client.o inbox.o ldisc.o line.o main.o netlink.o port.o \
			   request.o) \
	$(addprefix kmod/bus/, bus.o counters.o doubt.o echo.o follower.o master.o rx.o turns.o \
			       tx.o) \
	$(addprefix kmod/proto/, modbus.o modbus_ascii.o rtu.o table.o)

# The tests' virtual wire, which is never installed.
obj-$(INSTRBUS_VBUS) += vbus.o
vbus-y := $(addprefix tests/vbus/, adapter.o control.o tty.o wire.o)
