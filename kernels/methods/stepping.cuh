// For methods whose iteration is one step of the strategy.
#pragma once
#include "methods/searchers.cuh"

// Makes the steps numbered from `begin` up to `end`.
KERNEL(advance_searchers, Hot, Population population, Searchers searchers, int64 begin, int64 end,
       double fraction) {
  auto advance = [&](Turn& turn, Trajectory& trajectory, Strategy::Memory& memory) {
    while (turn.step < end && trajectory.stalled < STUCK) {
      int64 before = turn.step;
      bool goes_on = trajectory.strategy.step(turn, searchers.settings, memory);
      trajectory.stalled += turn.step - before;
      if (searchers.keep_if_best(turn, turn.step)) {
        trajectory.stalled = 0;
      }
      if (turn.step % Strategy::pace == 0) {
        turn.judge.observe(turn.walk.score(), searchers.penalty);
      }
      trajectory.stalled = goes_on ? trajectory.stalled : STUCK;
    }
  };
  searchers.resume_all(grid, population, begin, end, fraction, advance);
}
