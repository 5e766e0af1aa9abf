// Descent by a problem's own `improve`, until that no longer gains.
#pragma once
#include "methods/turn.cuh"

struct Descent {
  static constexpr int stretch = 16;  // The calls of one step.

  Stream keys;

  DEVICE void begin(Stream& stream) {
    keys = Stream{stream.word()};
  }

  // Says whether the descent goes on.
  DEVICE bool step(Turn& turn) {
    for (int call = 0; call < stretch; ++call) {
      Cost present = turn.rank();
      turn.walk.improve(turn.team, turn.instance, Stream{keys.word()});
      turn.count(1);
      if (turn.rank() >= present) {
        return false;
      }
    }
    return true;
  }
};
