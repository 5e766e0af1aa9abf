// Bitstrings, packed 64 to a word. Bits past the end are always zero.
#pragma once
#include "core/random.cuh"

constexpr int WORDS = (GENES + 63) / 64;

struct Solution {
  uint64 words[WORDS];

  DEVICE static constexpr uint64 valid(int word) {
    return word < WORDS - 1 || GENES % 64 == 0 ? ~0ull : (1ull << GENES % 64) - 1;
  }

  DEVICE int get(int i) const {
    return words[uint32(i) / 64] >> uint32(i) % 64 & 1;
  }

  DEVICE void set(int i, int value) {
    words[uint32(i) / 64] ^= uint64(get(i) ^ (value != 0)) << uint32(i) % 64;
  }

  DEVICE uint64 word(int k) const {
    return words[k];
  }

  DEVICE void randomize(Stream& stream) {
    for (int k = 0; k < WORDS; ++k) {
      words[k] = stream.word() & valid(k);
    }
  }

  // Distances are sums over a solution's parts.
  static constexpr int parts = WORDS;

  DEVICE int difference(const Solution& other, int part) const {
    return count_ones(words[part] ^ other.words[part]);
  }
};
