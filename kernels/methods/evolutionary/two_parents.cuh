// The genetic algorithm's variation: a child of two parents.
#pragma once
#include "methods/evolutionary/child_batch.cuh"
#include "methods/evolutionary/evolution.cuh"

struct Variation {
  struct Couple {
    const Solution* first;
    const Solution* second;
    Mask<Pattern::PATTERN> mask;
  };

  struct Notes {
    Couple couples[Team::lanes];
  };

  int64 unused;

  // Each lane brings its child's stream, and learns whether the child is to be mutated.
  DEVICE bool make(const Team& team, const Instance& instance, const Evolution& evolution,
                   const Selector& selector, int, Stream& stream, const ChildBatch& batch,
                   Notes& notes) const {
    constexpr bool is_masked = Crossover::CROSSOVER == Crossover::masked;
    bool mutates = false;
    team.for_each(batch.count, [&](int i) {
      const Solution& first = selector.members[selector.draw(stream)].solution;
      const Solution& second = selector.members[selector.draw(stream)].solution;
      if constexpr (is_masked) {
        bool crosses = evolution.draws_crossing(stream);
        notes.couples[i] = {&first, crosses ? &second : &first, Mask<Pattern::PATTERN>(stream)};
        mutates = !crosses || evolution.mutates_crossed;
      } else {
        mutates =
            evolution.cross(instance, first, second, stream, batch[i].solution, batch.first + i);
      }
    });
    if constexpr (is_masked) {  // Neighbouring lanes read neighbouring parts of a parent.
      team.for_each(batch.count, Solution::parts, [&](int i) {
        return [couple = notes.couples[i], &child = batch[i].solution](int part) {
          couple.mask.blend(*couple.first, *couple.second, part, child);
        };
      });
    }
    return mutates;
  }
};
