# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# Makes the guest's only file system, an initramfs, from this machine's programs and our build.

guest_programs=(bash sh cat chmod chrt cp dmesg env grep id journalctl kmod ls mkdir mkfifo mount
	mv ps rm setpriv sleep systemctl systemd-sysusers tail taskset timeout umount)
guest_units=(basic.target local-fs.target paths.target shutdown.target slices.target sockets.target
	swap.target sysinit.target timers.target systemd-journald.service systemd-journald.socket
	systemd-journald-dev-log.socket)

# copy_in ROOT FILE...: to the same paths.
copy_in() {
	local root=$1 file
	for file in "${@:2}"; do
		[[ -e $root$file ]] || install -D "$file" "$root$file"
	done
}

add_libraries() {
	local libraries
	mapfile -t libraries < <(find "$1" -type f -perm -u+x -exec ldd {} + 2>/dev/null |
		sed -En 's|^\t(.* => )?(/[^ ]*) \(0x.*|\2|p' | sort -u)
	copy_in "$1" "${libraries[@]}"
}

add_system() {
	local root=$1 name path
	mkdir -p "$root"/{dev,etc,proc,root,run,sys,tmp,var/tmp,usr/{bin,lib,lib64,sbin}}
	ln -s usr/{bin,lib,lib64,sbin} "$root"
	for name in "${guest_programs[@]}"; do
		path=$(type -P "$name") || die "$name is missing; run ./bootstrap check-vm"
		install "$path" "$root/usr/bin/$name"
	done
	ln -s ../bin/kmod "$root/sbin/modprobe"
	ln -s kmod "$root/bin/insmod"
	ln -s kmod "$root/bin/rmmod"
	copy_in "$root" /lib/systemd/systemd{,-journald}
	[[ ! -e /lib/systemd/systemd-executor ]] || copy_in "$root" /lib/systemd/systemd-executor
	ln -s lib/systemd/systemd "$root/init"

	install -Dm644 -t "$root/lib/systemd/system" "${guest_units[@]/#//lib/systemd/system/}"
	echo ID=mora-test >"$root/etc/os-release"
	echo 00000000000000000000000000000001 >"$root/etc/machine-id"
	echo root:x:0:0::/root:/bin/bash >"$root/etc/passwd"
	echo root:x:0: >"$root/etc/group"
}

# add_kernel ROOT KERNEL_FOLDER. The governors stay modules, which a first use must load.
add_kernel() {
	local release modules
	release=$(<"$2/release")
	modules=$(find "$2" -type d -path "*/lib/modules/$release" -prune)
	mkdir -p "$1/lib/modules"
	cp -r "$modules" "$1/lib/modules"
	depmod -b "$1" "$release"
	install -Dm644 "$2/driver/mora_test.ko" "$1/test/mora_test.ko"
}

# add_mora ROOT BUILD_FOLDER: as "make install" leaves it, under whatever prefix was configured.
add_mora() {
	local root=$1 file
	MAKEFLAGS='' make -C "$2" -s V=0 tests/vm/{flatten,load} tests/live/flicker >/dev/null
	MAKEFLAGS='' make -C "$2" -s V=0 install DESTDIR="$root" >"$root.log" 2>&1 ||
		die "make install failed: $(cat "$root.log")"
	install "$2"/tests/{vm/flatten,vm/load,live/flicker} "$root/usr/bin"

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

# make_image ROOT KERNEL_FOLDER BUILD_FOLDER SOURCES ARGUMENT...: writes ROOT.cpio.
make_image() {
	local root=$1
	add_system "$root"
	add_kernel "$root" "$2"
	add_mora "$root" "$3"
	add_libraries "$root"
	cp -r "$4"/guest/. "$root/test"
	mv "$root/test/mora-test.service" "$root/etc/systemd/system"
	printf '%s\n' "${@:5}" >"$root/test/arguments"
	chmod -R u+w,a+rX "$root"
	(cd "$root" && find . | cpio --quiet -o -H newc --owner 0:0) >"$root.cpio"
}
