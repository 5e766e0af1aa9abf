// Scores given solutions, as they are. A team owns one.
#pragma once
#include "model/vector/instance.cuh"

KERNEL(assess, NoWorkspace, const Instance* instance, const Solution* solutions, Score* scores) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    team.once([&] { scores[team.index] = instance->score(solutions[team.index]); });
  });
}
