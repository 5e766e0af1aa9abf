// Lays the sequencing of whole machines open.
#pragma once
#include "problems/jobshop/bottleneck.cuh"

KERNEL(resequence_steps, NoWorkspace, const Instance* instance, Resequencer* resequencer,
       Solution* solution, int64 machine) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Stream stream{uint64(instance->duration[1])};
    resequencer->partial.load(team, *instance, *solution);
    if (machine >= 0) {
      resequencer->resequence(team, *instance, machine);
    } else if (machine == -1) {
      resequencer->repair(team, *instance);
    } else {
      resequencer->take_large_step(team, *instance, stream);
    }
    team.copy(*solution, resequencer->partial.solution);
  });
}
