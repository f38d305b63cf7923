#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# embed.sh FOLDER NAME: prints FOLDER/NAME.html, with its "@include FILE" lines expanded, as the C
# array NAME_template.
set -eu

cd "$1"
page=$(while IFS= read -r line; do
	case $line in
	"@include "*) cat "${line#@include }" || exit ;;
	*) printf '%s\n' "$line" ;;
	esac
done <"$2.html")

echo "const unsigned char $2_template[] = {"
printf '%s\n' "$page" | od -An -v -tu1 | sed 's/[0-9][0-9]*/&,/g'
echo '0 };'
