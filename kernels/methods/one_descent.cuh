// A single descent as a strategy, for the memetic search. A `Descent` comes first.
#pragma once
#include "methods/turn.cuh"

struct Strategy {
  // The weight of a penalty must hold still for a descent to end, so it moves only now and then.
  static constexpr int pace = 256;

  using Settings = NoSettings;

  using Memory = NoMemory;

  Descent descent;

  DEVICE void begin(Turn& turn, const Settings&, Memory&) {
    Stream stream = turn.random(turn.step, Purpose::begin).stream();
    descent.begin(stream);
  }

  DEVICE bool step(Turn& turn, const Settings&, Memory&) {
    ++turn.step;
    return descent.step(turn);
  }
};
