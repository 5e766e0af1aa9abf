// What `summarize` needs of islands with sections.
#pragma once
#include "methods/sections.cuh"

// A team owns a section, and adds up its objectives.
KERNEL(sum_objectives, NoWorkspace, Population population, Sections sections, double* sums) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    const Member* members = population.island(section.island) + section.first;
    double sum =
        team.sum_doubles(section.count, [&](int i) { return double(members[i].score.objective); });
    team.once([&] { sums[team.index] = sum; });
  });
}
