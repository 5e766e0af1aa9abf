// Descent by a problem's own `improve`, until that no longer gains.
#pragma once
#include "methods/local/context.cuh"

struct Descent {
  static constexpr int stretch = 16;  // The calls of one step.

  Stream keys;

  DEVICE void begin(Stream& stream) {
    keys = Stream{stream.word()};
  }

  // Says whether the descent goes on.
  DEVICE bool step(SearchContext& context) {
    for (int call = 0; call < stretch; ++call) {
      Cost present = context.rank();
      context.walk.improve(context.team, context.instance, Stream{keys.word()});
      context.count(1);
      if (context.rank() >= present) {
        return false;
      }
    }
    return true;
  }
};
