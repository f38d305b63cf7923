#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# embed.sh FOLDER: prints FOLDER/page.html, with its "@include FILE" lines expanded, as a C array.
set -eu

cd "$1"
page=$(while IFS= read -r line; do
	case $line in
	"@include "*) cat "${line#@include }" || exit ;;
	*) printf '%s\n' "$line" ;;
	esac
done <page.html)

echo 'const unsigned char page_template[] = {'
printf '%s\n' "$page" | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'
echo '0 };'
