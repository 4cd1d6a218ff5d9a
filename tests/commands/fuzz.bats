#!/usr/bin/env bats
# Replays the fuzzers' corpus, which has the seeds and each input that once failed.

load common

@test "every fuzz target passes its corpus" {
	for folder in "$ROOT"/tests/fuzz/corpus/*; do
		[[ $folder != */mail && $folder != */export ]] || [ -x "$BUILD/domtool-dka-service" ] || continue
		exits 0 "$BUILD/tests/fuzz-${folder##*/}" "$folder"/*
	done
}
