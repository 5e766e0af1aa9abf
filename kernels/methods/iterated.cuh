// Repeated descents. Iterated local search kicks the best local optimum so far, and multi-start
// descent begins each time at random.
#pragma once
#include "methods/descent.cuh"

struct Strategy {
  struct Settings {
    int64 fewest_kicks;  // Zero for a random start instead.
    int64 most_kicks;
  };

  struct Memory {
    Walk::Saved incumbent;
  };

  Descent descent;
  int64 first_iteration;  // This one descends from the start as it is.
  int64 next_iteration;   // The first that is not finished.
  int64 busy;
  int64 improved;  // Whether this descent has found the trajectory's best.

  DEVICE void begin(Turn& turn, const Settings&, Memory& memory) {
    first_iteration = turn.step;
    next_iteration = turn.step;
    turn.walk.save(turn.team, memory.incumbent);
  }

  DEVICE void open(Turn& turn, const Settings& settings, Memory&) {
    Stream stream = turn.random(next_iteration).stream();
    descent.begin(stream);
    busy = true;
    improved = false;
    if (next_iteration == first_iteration) {
      return;
    }
    if (settings.most_kicks == 0) {
      turn.walk.randomize(turn.team, turn.instance, stream);
      turn.count(1);
      return;
    }
    int kicks =
        settings.fewest_kicks + stream.below(settings.most_kicks - settings.fewest_kicks + 1);
    for (int kick = 0; kick < kicks; ++kick) {
      turn.walk.apply(turn.team, turn.instance, turn.walk.random_move(stream));
    }
    turn.count(kicks);
  }

  DEVICE bool descend(Turn& turn, const Settings&, Memory&) {
    return descent.step(turn);
  }

  // A local optimum that is no worse becomes the incumbent.
  DEVICE void close(Turn& turn, const PenaltySettings& penalty, Memory& memory) {
    turn.walk.remove_drift(turn.team, turn.instance);
    turn.judge.observe(turn.walk.score(), penalty);
    if (turn.rank() <= turn.judge.rank(memory.incumbent.score)) {
      turn.walk.save(turn.team, memory.incumbent);
    } else {
      turn.walk.restore(turn.team, turn.instance, memory.incumbent);
    }
    busy = false;
    ++next_iteration;
  }
};
