# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Shared by the scripts that prepare and boot the virtual machine.

cache=${INSTRBUS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/instrbus}

die() {
	echo "${0##*/}: $*" >&2
	exit 2
}

as_root() {
	if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Serialises the callers that fill one entry of the cache.
lock_cache_entry() {
	mkdir -p "$cache"
	exec 9>"$cache/$1.lock"
	flock 9
}

# unpack_packages DIR PACKAGE...
# Installing a kernel would change the boot menu, so packages are only unpacked.
unpack_packages() {
	local dir=$1 deb
	shift
	mkdir -p "$dir/debs"
	(cd "$dir/debs" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@") ||
		die "cannot download $*; run 'apt-get update' and try again"
	for deb in "$dir"/debs/*.deb; do
		dpkg-deb -x "$deb" "$dir"
	done
	rm -r "$dir/debs"
}

# unpack_kernel_source DIR [TAR_ARGUMENT...]
unpack_kernel_source() {
	local dir=$1 package=linux-source-6.12
	shift
	echo "Downloading $package" >&2
	unpack_packages "$dir/package" "$package"
	tar -xf "$dir/package/usr/src/$package.tar.xz" -C "$dir" --strip-components=1 "$@"
	rm -r "$dir/package"
}
