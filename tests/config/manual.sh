#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Holds the manual and the completion to each --help, and section 3 to the header.
# shellcheck source=tests/support/lib.sh
source "${top_srcdir:?}/tests/support/lib.sh"
# shellcheck source=etc/completions/mora
source "$top_srcdir/etc/completions/mora"

man=$top_srcdir/man
header=$top_srcdir/src/client/mora/client.h

# same WHAT WORDS WORDS: two sets of words, which are not empty.
same() {
	[[ -n $2 ]] || fail "$1: found none"
	diff <(tr -s ' ' '\n' <<<"$2" | sort -u) <(tr -s ' ' '\n' <<<"$3" | sort -u) || fail "$1 differ"
}

help_options() {
	"$@" --help | grep -oE '^ +--[a-z-]+' | tr -d ' ' | grep -vx -e --help -e --version
}

page_options() {
	grep '^\.It Fl -' | grep -oE 'Fl -[a-z-]+' | sed 's/Fl /-/'
}

# completions WORD...: of the last word.
completions() {
	COMP_WORDS=("$@")
	COMP_CWORD=$(($# - 1))
	_mora "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"
	echo "${COMPREPLY[*]}"
}

commands=$(mora --help | sed -n 's/^  \([a-z]*\) .*/\1/p')
same 'commands of mora(1)' "$commands" "$(sed -n 's/^\.Ss \([a-z][a-z]*\).*/\1/p' "$man/mora.1")"
same 'completed commands' "$commands --help --version" "$(completions mora '')"
for command in $commands; do
	options=$(help_options mora "$command") || fail "mora $command --help lists no option"
	same "options of $command in mora(1)" "$options" \
		"$(sed -n "/^\.Ss $command\b/,/^\.S[hs] /p" "$man/mora.1" | page_options)"
	same "completed options of $command" "$options --help --version" \
		"$(completions mora "$command" --)"
done
options=$(help_options morad)
same 'options of morad(8)' "$options" "$(page_options <"$man/morad.8")"
same 'completed options of morad' "$options --help --version" "$(completions morad --)"

# The program lists the choices when it refuses a value.
for option in --policies --priority --placement --sizing --offline-tests --work; do
	expect_status 2 mora experiment "$option" '?'
	same "completed values of $option" "$(sed -n 's/.*; expected //; s/,//g; s/ or / /p' err)" \
		"$(completions mora experiment "$option" '')"
done
same 'completed values after =' 'mora moraote' "$(completions mora check --policy = mor)"

calls=$(grep -oP '^\w[^(]*\b\Kmora_\w+(?=\()' "$header")
same 'pages of section 3' "$calls" "$(basename -s .3 "$man"/mora_*.3)"
same 'calls of libmora-client(3)' "$calls" "$(grep -oP '^\.It Xr \K\w+' "$man/libmora-client.3")"
same 'flags of section 3' "$(grep -oP '^#define \KMORA_\w+(?= )' "$header")" \
	"$(grep -ohP 'Dv \KMORA_\w+' "$man"/*.3)"
while read -r member; do
	grep -qE "^\.It Fa (\w+ , )?$member\b" "$man"/*.3 || fail "section 3 lacks the member $member"
done < <(grep -oP '^\t\w+ \K\w+(?=;)' "$header")

# A synopsis that differs from the header declares its call in conflict with it.
{
	echo '#include <mora/client.h>'
	sed -n '/^\.Ft /,/^\.Fc/p' "$man"/mora_*.3 |
		sed 's/^\.Ft //; s/^\.Fo \(.*\)/\1(/; s/^\.Fa "\(.*\)"/\1,/; s/^\.Fc/);/' |
		sed -z 's/,\n)/)/g'
	sed -n '/^#include/,/^}/p' "$man/libmora-client.3" | sed 's/\\e/\\/'
} >pages.c
expect_text pages.c 'int main'
cc -Wall -Werror -fsyntax-only -I"$top_srcdir/src/client" pages.c

pages=$(basename -a "$man"/*.[1358])
same 'installed pages' "$pages" "$(grep -oP 'man/\K\S+' "$man/local.mk")"
same 'pages referred to' "$pages" "$(grep -ohP 'Xr \K\S+ \d' "$man"/*.[1358] | tr ' ' .)"

# It looks for the pages referred to on the system, where ours need not be; they were checked above.
command -v mandoc >/dev/null || skip 'mandoc is missing, so the pages were not linted'
mandoc -Tlint "$man"/*.[1358] >lint 2>&1 || (($? == 1)) || fail "$(cat lint)"
! grep -v 'STYLE: referenced manual not found' lint || fail 'mandoc complains'
