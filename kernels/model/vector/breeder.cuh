// New solutions for a local search on a vector of genes.
#pragma once
#include "model/vector/instance.cuh"

class Breeder {
 public:
  DEVICE void randomize(const Team& team, const Instance& instance, Random random,
                        Solution& result) {
    team.once([&] {
      Stream stream = random.stream();
      instance.randomize(result, stream, &spare);
    });
  }

  // A child that is a copy of a parent would only be searched back to it, so it is mutated.
  DEVICE void recombine(const Team& team, const Instance& instance, const Solution& first,
                        const Solution& second, Random random, Solution& child) {
    Stream stream = random.stream();
    team.once([&] {
      Stream own = stream;
      instance.cross<Crossover::CROSSOVER, Pattern::PATTERN>(first, second, own, child, spare);
    });
    if (hamming(team, child, first) == 0 || hamming(team, child, second) == 0) {
      Stream own = random.stream();
      team.once([&] {
        for (int count = 2 + own.below(1 + GENES / 10); count > 0; --count) {
          instance.mutate_at<Kind::MUTATION>(child, own.below(GENES), own);
        }
      });
    }
  }

 private:
  Solution spare;
};
