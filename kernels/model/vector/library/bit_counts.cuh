// The operations on bits that g++ and clang have built in, and those that CUDA has, for both.
// Counting zeros in a word of zeros gives its width, where the compilers leave it undefined.
#pragma once
#include "core/maths/platform.cuh"

namespace maths {

template <typename Word>
MATHS int trailing_zeros(Word word) {
  return count_ones(Word((word - 1) & ~word));
}

// Swaps neighbouring groups of bits, from half the word down to the least width.
template <int least, int width = 32>
MATHS uint64 reversed(uint64 word) {
  constexpr uint64 lower = ~0ull / ((1ull << width) + 1);
  word = (word & lower) << width | (word >> width & lower);
  if constexpr (width > least) {
    word = reversed<least, width / 2>(word);
  }
  return word;
}

}  // namespace maths

#define BUILT_IN_COUNTS(suffix, Word)                                 \
  MATHS int __builtin_popcount##suffix(Word word) {                   \
    return count_ones(word);                                          \
  }                                                                   \
  MATHS int __builtin_parity##suffix(Word word) {                     \
    return count_ones(word) & 1;                                      \
  }                                                                   \
  MATHS int __builtin_clz##suffix(Word word) {                        \
    return maths::leading_zeros(word) - (64 - 8 * int(sizeof(Word))); \
  }                                                                   \
  MATHS int __builtin_ctz##suffix(Word word) {                        \
    return maths::trailing_zeros(word);                               \
  }                                                                   \
  MATHS int __builtin_ffs##suffix(Word word) {                        \
    return word == 0 ? 0 : 1 + maths::trailing_zeros(word);           \
  }
#define CUDA_COUNTS(suffix, Word)                                     \
  MATHS int __popc##suffix(Word word) {                               \
    return __builtin_popcount##suffix(word);                          \
  }                                                                   \
  MATHS int __clz##suffix(Word word) {                                \
    return __builtin_clz##suffix(word);                               \
  }                                                                   \
  MATHS int __ffs##suffix(Word word) {                                \
    return __builtin_ffs##suffix(word);                               \
  }                                                                   \
  MATHS Word __brev##suffix(Word word) {                              \
    return Word(maths::reversed<1>(word) >> (64 - 8 * sizeof(Word))); \
  }

namespace user {

BUILT_IN_COUNTS(, uint32)
BUILT_IN_COUNTS(l, unsigned long)
BUILT_IN_COUNTS(ll, uint64)

MATHS uint16 __builtin_bswap16(uint16 word) {
  return uint16(word << 8 | word >> 8);
}

MATHS uint32 __builtin_bswap32(uint32 word) {
  return uint32(maths::reversed<8>(word) >> 32);
}

MATHS uint64 __builtin_bswap64(uint64 word) {
  return maths::reversed<8>(word);
}

CUDA_COUNTS(, uint32)
CUDA_COUNTS(ll, uint64)

MATHS uint64 __umul64hi(uint64 a, uint64 b) {
  return maths::high_product(a, b);
}

}  // namespace user
