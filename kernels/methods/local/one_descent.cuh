// A single descent as a strategy, for the memetic search. The part `descent` defines `Descent`.
#pragma once
#include "methods/local/context.cuh"
#include "part/descent"

struct Strategy {
  // The weight of a penalty must hold still for a descent to end, so it moves only now and then.
  static constexpr int pace = 256;

  using Settings = NoSettings;

  using Memory = NoMemory;

  Descent descent;

  DEVICE void begin(SearchContext& context, const Settings&, Memory&) {
    Stream stream = context.random(context.step, Purpose::begin).stream();
    descent.begin(stream);
  }

  DEVICE bool step(SearchContext& context, const Settings&, Memory&) {
    ++context.step;
    return descent.step(context);
  }
};
