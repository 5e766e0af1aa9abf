// Searchers that each go their own way. A team owns one, and its member is the best it has found.
#pragma once
#include "methods/local/searchers.cuh"

KERNEL(keep_finds, NoWorkspace, Population population, Searchers searchers) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    if (searchers.finds[team.index].cost < population.members[team.index].cost) {
      team.copy(population.members[team.index], searchers.finds[team.index]);
    }
  });
}

// A searcher moves to a migrant that took its member's place, and starts afresh when it stalls.
KERNEL(restart_searchers, StartWorkspace, Population population, Searchers searchers,
       int64 iteration) {
  for_each_team<StartWorkspace>(grid, [&](const Team& team, StartWorkspace& workspace) {
    Member& member = population.members[team.index];
    if (member.arrived || searchers.has_stalled(team.index)) {
      searchers.restart(team, population, workspace, iteration);
      team.once([&] { member.arrived = 0; });
    }
  });
}
