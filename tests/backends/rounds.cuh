// Each launch appends its mark and its round to a list, whose first word is its length.
#pragma once
#include "core/team.cuh"

KERNEL(note_round, int64, int64* list, int64 mark) {
  for_each_team<int64>(
      grid, [&](Team team, int64&) { team.once([&] { list[++list[0]] = mark + grid.round; }); });
}
