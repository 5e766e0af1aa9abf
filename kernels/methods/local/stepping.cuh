// For methods whose iteration is one step of the strategy.
#pragma once
#include "methods/local/searchers.cuh"

// Makes the steps numbered from `begin` up to `end`.
KERNEL(advance_searchers, SearchWorkspace, Population population, Searchers searchers, int64 begin,
       int64 end, double fraction) {
  auto advance = [&](SearchContext& context, Trajectory& trajectory, Strategy::Memory& memory) {
    while (context.step < end && trajectory.stalled < STUCK) {
      int64 before = context.step;
      bool goes_on = trajectory.strategy.step(context, searchers.settings, memory);
      trajectory.stalled += context.step - before;
      if (searchers.keep_if_best(context, context.step)) {
        trajectory.stalled = 0;
      }
      if (context.step % Strategy::pace == 0) {
        context.fitness.observe(context.walk.score(), searchers.penalty);
      }
      trajectory.stalled = goes_on ? trajectory.stalled : STUCK;
    }
  };
  searchers.resume_all(grid, population, begin, end, fraction, advance);
}
