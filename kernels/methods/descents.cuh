// For methods whose iteration is a whole descent, which may span launches. The strategy opens a
// descent, descends by bounded steps until it says that it is done, and closes it.
#pragma once
#include "methods/searchers.cuh"

// Works towards `end` descents, for at most `steps` steps.
KERNEL(advance_searchers, Hot, Population population, Searchers searchers, int64 end, int64 steps,
       double fraction) {
  population.instance = grid.stage<Hot>(population.instance);
  for_each_team<Hot>(grid, [&](const Team& team, Hot& hot) {
    auto advance = [&](Turn& turn, Trajectory& trajectory) {
      Strategy& strategy = trajectory.strategy;
      for (int64 step = 0; step < steps && strategy.next_iteration < end; ++step) {
        if (!strategy.busy) {
          strategy.open(turn, searchers.settings, hot.memory);
          strategy.improved |= searchers.keep_if_best(turn, strategy.next_iteration + 1);
        }
        bool goes_on = strategy.descend(turn, searchers.settings, hot.memory);
        strategy.improved |= searchers.keep_if_best(turn, strategy.next_iteration + 1);
        if (!goes_on) {
          trajectory.stalled = strategy.improved ? 0 : trajectory.stalled + 1;
          strategy.close(turn, searchers.settings, searchers.penalty, hot.memory);
        }
      }
      team.once([&] { searchers.tallies[team.index].busy = strategy.busy; });
    };
    searchers.resume(team, population, hot, 0, end, fraction, advance);
  });
}
