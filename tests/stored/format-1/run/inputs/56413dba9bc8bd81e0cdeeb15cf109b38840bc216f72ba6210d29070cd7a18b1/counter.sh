#!/bin/sh
# Its state is the number of days that it has run.
echo $(($(cat state.in 2>/dev/null || echo 0) + $1)) > state.out
