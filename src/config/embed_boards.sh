#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only
# embed_boards.sh FILE...: prints the files as the C tables that config/board.h declares.
set -eu

echo '#include "config/board.h"'
echo 'const char *const builtin_board_names[] = {'
for file; do
	echo "\"$(basename "$file" .ini)\","
done
echo 'NULL };'

echo 'const char *const builtin_board_texts[] = {'
for file; do
	sed 's/[\\"?]/\\&/g; s/.*/"&\\n"/' "$file"
	echo ','
done
echo 'NULL };'
