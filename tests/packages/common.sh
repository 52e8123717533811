# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that prepare the Debian machine, which has no network.
# shellcheck source=tests/vm/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../vm/common.sh"

PATH=$PATH:/usr/sbin:/sbin

# fill_repository DIR STATUS PACKAGE...
# Adds what a system with dpkg's STATUS file lacks for the packages, from our own apt sources.
fill_repository() {
	local dir=$1 status=$2
	shift 2
	mkdir -p "$dir/partial"
	apt-get -qq install --download-only --no-install-recommends -o Debug::NoLocking=1 \
		-o APT::Sandbox::User="$(id -un)" -o Dir::State::status="$status" \
		-o Dir::Cache::archives="$dir" -o Dir::Cache::pkgcache= \
		-o Dir::Cache::srcpkgcache= "$@" >&2 ||
		die "cannot download what $* need; run 'apt-get update' and try again"
	(cd "$dir" && dpkg-scanpackages --multiversion . >Packages 2>/dev/null)
}
