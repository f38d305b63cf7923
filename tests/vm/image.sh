# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Makes the guest's only file system, an initramfs, from a userland and our build. The userland is
# this machine's own for the x86 guest, and unpacked arm64 packages for the board.

guest_programs=(bash sh cat chmod chrt cp dmesg env grep head id journalctl kmod ls mkdir mkfifo
	mount mv ps rm rmdir setpriv sleep sort systemctl systemd-sysusers tail taskset timeout umount
	unshare)
guest_tools=(tests/vm/flatten tests/vm/load tests/live/flicker tests/live/plain)
guest_units=(basic.target local-fs.target paths.target shutdown.target slices.target sockets.target
	swap.target sysinit.target timers.target systemd-journald.service systemd-journald.socket
	systemd-journald-dev-log.socket)

# add_found ROOT USERLAND NAME FOLDER...: copies the file NAME from the first FOLDER that has it.
add_found() {
	local folder
	for folder in "${@:4}"; do
		[[ ! -e $1/$folder/$3 ]] || return 0
		[[ -e $2/$folder/$3 ]] || continue
		install -D "$2/$folder/$3" "$1/$folder/$3"
		return
	done
	die "$3 is missing; run ./bootstrap check-vm"
}

# add_programs ROOT USERLAND NAME...
add_programs() {
	local name
	for name in "${@:3}"; do
		add_found "$1" "$2" "$name" {usr/,}{bin,sbin}
	done
}

needed_libraries() {
	find "$1" -type f -perm -u+x -exec readelf -d {} + 2>/dev/null |
		sed -En 's/.*\(NEEDED\).*\[(.*)\]/\1/p' | sort -u
}

# add_libraries ROOT USERLAND TRIPLET: copies the shared libraries that the programs in ROOT need,
# directly or through other libraries.
add_libraries() {
	local root=$1 known='' needed name
	add_found "$root" "$2" libgcc_s.so.1 {usr/,}lib/"$3"
	until needed=$(needed_libraries "$root" || true) && [[ $needed == "$known" ]]; do
		for name in $needed; do
			[[ $name == libmora-* ]] || add_found "$root" "$2" "$name" {usr/,}lib/"$3"{,/systemd}
		done
		known=$needed
	done
	ln -sr "$root/usr/lib/$3"/ld-linux-*.so.? "$root/usr/lib"
	ln -sr "$root/usr/lib/$3"/ld-linux-*.so.? "$root/usr/lib64"
}

# add_system ROOT USERLAND
add_system() {
	local root=$1 name
	mkdir -p "$root"/{dev,etc,proc,root,run,sys,tmp,var/tmp,usr/{bin,lib,lib64,sbin}}
	ln -s usr/{bin,lib,lib64,sbin} "$root"
	add_programs "$root" "$2" "${guest_programs[@]}"
	ln -s ../bin/kmod "$root/sbin/modprobe"
	ln -s kmod "$root/bin/insmod"
	ln -s kmod "$root/bin/rmmod"
	for name in "$2"/lib/systemd/systemd{,-journald,-executor}; do
		[[ ! -e $name ]] || install -Dt "$root/lib/systemd" "$name"
	done
	ln -s lib/systemd/systemd "$root/init"

	install -Dm644 -t "$root/lib/systemd/system" "${guest_units[@]/#/$2/lib/systemd/system/}"
	echo ID=mora-test >"$root/etc/os-release"
	echo 00000000000000000000000000000001 >"$root/etc/machine-id"
	echo root:x:0:0::/root:/bin/bash >"$root/etc/passwd"
	echo root:x:0: >"$root/etc/group"
}

# add_modules ROOT KERNEL_FOLDER DRIVERS_FOLDER: the cpufreq governors stay unloaded modules, so that
# the scenarios also cover a governor that is loaded on first use.
add_modules() {
	local release
	release=$(<"$2/release")
	mkdir -p "$1/lib/modules"
	cp -r "$2/modules" "$1/lib/modules/$release"
	depmod -b "$1" "$release"
	install -Dm644 -t "$1/test" "$3"/*.ko
}

# add_mora ROOT BUILD_FOLDER: runs "make install" into ROOT, and links the files to fixed places,
# whatever prefix was configured.
add_mora() {
	local root=$1 file
	MAKEFLAGS='' make -C "$2" -s V=0 "${guest_tools[@]}" >/dev/null
	MAKEFLAGS='' make -C "$2" -s V=0 install DESTDIR="$root" >"$root.log" 2>&1 ||
		die "make install failed: $(cat "$root.log")"
	install "${guest_tools[@]/#/$2/}" "$root/usr/bin"

	mkdir -p "$root"/test/{bin,sets} "$root"/etc/{systemd/system,sysusers.d}
	while read -r file; do
		case $file in
		*bin/mora | *bin/morad) ln -s "$file" "$root/test/bin" ;;
		*/morad.service | */morad.socket) ln -s "$file" "$root/etc/systemd/system" ;;
		*/sysusers.d/mora.conf) ln -s "$file" "$root/etc/sysusers.d" ;;
		*/mora/mora.ini) ln -s "$file" "$root/test/mora.ini" ;;
		*/sets/*.ini) ln -s "$file" "$root/test/sets" ;;
		esac
	done < <(find "$root" -type f -printf '/%P\n')
}

# pack_image ROOT SCRIPTS_FOLDER ARGUMENT...: writes ROOT.cpio, and removes ROOT.
pack_image() {
	local root=$1
	cp -r "$2"/. "$root/test"
	mv "$root/test/mora-test.service" "$root/etc/systemd/system"
	printf '%s\n' "${@:3}" >"$root/test/arguments"
	chmod -R u+w,a+rX "$root"
	chmod 1777 "$root"/{,var/}tmp
	(cd "$root" && find . | cpio --quiet -o -H newc --owner 0:0) >"$root.cpio"
	rm -rf "$root"
}
