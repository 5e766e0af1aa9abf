// Permutations and integer assignments: one narrow integer for each gene.
#pragma once
#include "core/random.cuh"

using Gene = GENE_TYPE;

struct alignas(8) Solution {
  static constexpr int per_word = 8 / sizeof(Gene);

  Gene genes[(GENES + per_word - 1) / per_word * per_word];  // Those past the end stay zero.

  DEVICE int get(int i) const {
    return genes[i];
  }

  DEVICE void set(int i, int value) {
    genes[i] = value;
  }

  DEVICE void randomize(Stream& stream) {
    for (int i = 0; i < GENES; ++i) {
      if constexpr (IS_PERMUTATION) {
        int other = stream.below(i + 1);
        genes[i] = genes[other];
        genes[other] = i;
      } else {
        genes[i] = stream.below(VALUES);
      }
    }
  }

  // Distances are sums over a solution's parts.
  static constexpr int parts = GENES;

  DEVICE int difference(const Solution& other, int part) const {
    return genes[part] != other.genes[part];
  }
};
