// The genetic algorithm's variation: a child of two parents.
#pragma once
#include "methods/evolution.cuh"

struct Variation {
  int64 unused;

  // Says whether the child is to be mutated.
  DEVICE bool make(const Instance& instance, const Evolution& evolution, const Selector& selector,
                   int, int number, Stream& stream, Solution& child) const {
    const Solution& first = selector.members[selector.draw(stream)].solution;
    const Solution& second = selector.members[selector.draw(stream)].solution;
    return evolution.cross(instance, first, second, stream, child, number);
  }
};
