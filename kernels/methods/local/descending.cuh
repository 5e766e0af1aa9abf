// For methods whose iteration is a whole descent, which may span launches.
#pragma once
#include "methods/local/searchers.cuh"

// Works towards `end` descents, for at most `steps` steps.
KERNEL(advance_searchers, SearchWorkspace, Population population, Searchers searchers, int64 end,
       int64 steps, double fraction) {
  auto advance = [&](SearchContext& context, Trajectory& trajectory, Strategy::Memory& memory) {
    Strategy& strategy = trajectory.strategy;
    for (int64 step = 0; step < steps && strategy.next_iteration < end; ++step) {
      if (!strategy.busy) {
        strategy.open(context, searchers.settings, memory);
        strategy.busy = true;
        strategy.improved = searchers.keep_if_best(context, strategy.next_iteration + 1);
      }
      bool goes_on = strategy.descend(context, searchers.settings, memory);
      strategy.improved |= searchers.keep_if_best(context, strategy.next_iteration + 1);
      if (!goes_on) {
        trajectory.stalled = strategy.improved ? 0 : trajectory.stalled + 1;
        strategy.close(context, searchers.settings, searchers.penalty, memory);
        strategy.busy = false;
        ++strategy.next_iteration;
      }
    }
    context.team.once([&] { searchers.tallies[context.team.index].busy = strategy.busy; });
  };
  searchers.resume_all(grid, population, 0, end, fraction, advance);
}
