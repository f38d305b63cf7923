# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Unpacks one of Debian's kernels into a folder, and builds the test driver for it.

# Prints the release that the metapackage linux-image-$1 stands for today.
kernel_release() {
	apt-cache "${apt_options[@]}" depends "linux-image-$1" 2>/dev/null |
		sed -n 's/^ *Depends: linux-image-//p' | head -n 1
}

# download_kernel FLAVOUR, into the current folder.
download_kernel() {
	local release parts
	release=$(kernel_release "$1")
	[[ $release ]] || return
	mapfile -t parts < <(apt-cache "${apt_options[@]}" depends "linux-headers-$release" |
		sed -En 's/^ *Depends: (linux-(headers|kbuild)-.*)/\1/p')
	apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User="$(id -un)" download \
		"linux-image-$release" "linux-headers-$release" "${parts[@]}" || return
	echo "$release" >release
}

# Lists of our own need no privilege, and serve where the system's are missing or stale.
use_fresh_apt_lists() {
	mkdir -p apt/lists/partial apt/cache
	apt_options=(-o "Dir::State::Lists=$PWD/apt/lists" -o "Dir::Cache=$PWD/apt/cache")
	apt-get "${apt_options[@]}" -qq -o APT::Sandbox::User="$(id -un)" update
}

unpack_kernel() {
	local deb headers
	dpkg-deb --fsys-tarfile linux-image-*.deb |
		tar -x --wildcards '*/vmlinuz-*' '*/cpufreq/cpufreq_*' '*/modules.builtin*' \
			'*/modules.order' &
	for deb in linux-headers-*.deb linux-kbuild-*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --exclude=./lib --exclude=./usr/lib/modules
	done
	wait $!
	headers=usr/src/linux-headers-$(<release)
	sed -i "s| /usr/src/| \$(MORA_KERNEL)/usr/src/|" "$headers/Makefile"
	rm -rf -- *.deb apt
}

# fetch_kernel FLAVOUR FOLDER
fetch_kernel() (
	local apt_options=()
	[[ -d $2 ]] && return
	echo "Fetching linux-image-$1"
	rm -rf "$2.part"
	mkdir -p "$2.part"
	cd "$2.part" || return
	if ! download_kernel "$1"; then
		use_fresh_apt_lists
		download_kernel "$1" || die "cannot download linux-image-$1"
	fi
	unpack_kernel
	mv "$2.part" "$2"
)

# build_driver SOURCES KERNEL_FOLDER
build_driver() {
	mkdir -p "$2/driver"
	cp -pu "$1"/* "$2/driver"
	MAKEFLAGS='' make -s -C "$2/usr/src/linux-headers-$(<"$2/release")" MORA_KERNEL="$2" \
		M="$2/driver" CONFIG_DEBUG_INFO_BTF_MODULES= modules >"$2/driver.log" 2>&1 ||
		die "cannot build the test driver: $(cat "$2/driver.log")"
}
