# SPDX-License-Identifier: GPL-2.0-only
AC_PREREQ([2.69])
AC_INIT([mora], [0.2.0])
AC_CONFIG_SRCDIR([src/core/engine.h])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([1.14 foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_USE_SYSTEM_EXTENSIONS
AC_SYS_LARGEFILE
AC_PROG_CC
AC_PROG_SED
: "${AR_FLAGS=cr}"
AM_PROG_AR
AC_SUBST([ARFLAGS], [$AR_FLAGS])
LT_INIT([disable-static])

PKG_CHECK_MODULES([DEPS], [inih jansson libsystemd])
PKG_CHECK_MODULES([CHECK], [check], [have_check=yes],
	[have_check=no; AC_MSG_WARN([Check is missing: "make check" will not build])])
AC_CHECK_HEADER([cpufreq.h], [], [AC_MSG_ERROR([libcpupower's headers are missing])])
AC_CHECK_LIB([cpupower], [cpufreq_get_policy], [DEPS_LIBS="$DEPS_LIBS -lcpupower"],
	[AC_MSG_ERROR([libcpupower is missing])])
PKG_INSTALLDIR

AC_ARG_WITH([systemdsystemunitdir],
	[AS_HELP_STRING([--with-systemdsystemunitdir=DIR], [units @<:@PREFIX/lib/systemd/system@:>@])],
	[], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

AC_ARG_ENABLE([werror], [AS_HELP_STRING([--enable-werror], [treat warnings as errors])])
WARNINGS="-Wall -Wextra -Wshadow -Wformat=2 -Wundef -Wvla -Wwrite-strings"
WARNINGS="$WARNINGS -Wstrict-prototypes -Wmissing-prototypes -Wpointer-arith"
AS_IF([test "x$enable_werror" = xyes], [WARNINGS="$WARNINGS -Werror"])
AC_SUBST([WARNINGS])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
