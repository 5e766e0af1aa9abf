// For methods whose iteration is a whole descent, which may span launches.
#pragma once
#include "methods/searchers.cuh"

// Works towards `end` descents, for at most `steps` steps.
KERNEL(advance_searchers, Hot, Population population, Searchers searchers, int64 end, int64 steps,
       double fraction) {
  auto advance = [&](Turn& turn, Trajectory& trajectory, Strategy::Memory& memory) {
    Strategy& strategy = trajectory.strategy;
    for (int64 step = 0; step < steps && strategy.next_iteration < end; ++step) {
      if (!strategy.busy) {
        strategy.open(turn, searchers.settings, memory);
        strategy.busy = true;
        strategy.improved = searchers.keep_if_best(turn, strategy.next_iteration + 1);
      }
      bool goes_on = strategy.descend(turn, searchers.settings, memory);
      strategy.improved |= searchers.keep_if_best(turn, strategy.next_iteration + 1);
      if (!goes_on) {
        trajectory.stalled = strategy.improved ? 0 : trajectory.stalled + 1;
        strategy.close(turn, searchers.settings, searchers.penalty, memory);
        strategy.busy = false;
        ++strategy.next_iteration;
      }
    }
    turn.team.once([&] { searchers.tallies[turn.team.index].busy = strategy.busy; });
  };
  searchers.resume_all(grid, population, 0, end, fraction, advance);
}
