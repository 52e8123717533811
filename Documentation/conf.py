# SPDX-License-Identifier: GPL-2.0
project = "instrbus"
highlight_language = "none"
