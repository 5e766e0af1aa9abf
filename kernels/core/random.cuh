// Philox4x32-10 (Salmon, Moraes, Dror & Shaw, "Parallel random numbers: as easy as 1, 2, 3", 2011).
// A number depends on the seed, on who draws it, when and why; never on a lane, thread or rank.
#pragma once
#include "core/basics.cuh"

struct Words {
  uint32 first, second, third, fourth;
};

DEVICE Words philox(Words counter, uint64 key) {
  uint32 low_key = uint32(key);
  uint32 high_key = uint32(key >> 32);
  for (int round = 0; round < 10; ++round) {
    uint64 left = uint64(0xd2511f53u) * counter.first;
    uint64 right = uint64(0xcd9e8d57u) * counter.third;
    counter = Words{uint32(right >> 32) ^ counter.second ^ low_key, uint32(right),
                    uint32(left >> 32) ^ counter.fourth ^ high_key, uint32(left)};
    low_key += 0x9e3779b9u;
    high_key += 0xbb67ae85u;
  }
  return counter;
}

// A one-to-one scramble (MurmurHash3's finaliser). With a random salt it breaks ties among
// candidates without regard to the order in which lanes meet them.
DEVICE uint32 scramble(uint32 word) {
  word = (word ^ (word >> 16)) * 0x85ebca6bu;
  word = (word ^ (word >> 13)) * 0xc2b2ae35u;
  return word ^ (word >> 16);
}

enum class Purpose : uint32 { start, move, breed, emigrate, immigrate, select, begin };

// SplitMix64's finaliser (Steele, Lea & Flood, 2014).
DEVICE uint64 mix(uint64 word) {
  word = (word ^ (word >> 30)) * 0xbf58476d1ce4e5b9ull;
  word = (word ^ (word >> 27)) * 0x94d049bb133111ebull;
  return word ^ (word >> 31);
}

// SplitMix64, started from Philox, for work that uses many numbers at once.
struct Stream {
  static constexpr uint64 gamma = 0x9e3779b97f4a7c15ull;

  uint64 state;

  DEVICE uint64 word() {
    return mix(state += gamma);
  }

  // The word that so many later calls would give.
  DEVICE uint64 peek(uint64 ahead) const {
    return mix(state + (ahead + 1) * gamma);
  }

  // Uniform on [0, bound).
  DEVICE int64 below(int64 bound) {
    return bound >> 24 ? word() % bound : (word() >> 24) * bound >> 40;
  }

  // Uniform on (0, 1).
  DEVICE double uniform() {
    return (double(int64(word() >> 12)) + 0.5) / 4503599627370496.0;
  }
};

// A random order of the numbers below a count, without storing it: from a random start, in steps
// that share no factor with the count.
struct Shuffle {
  int64 position;
  int64 stride;

  DEVICE static Shuffle draw(int64 count, Stream& stream) {
    Shuffle order{stream.below(count), 0};
    for (int64 divisor = 0; divisor != 1;) {
      order.stride = 1 + stream.below(count);
      divisor = count;
      for (int64 rest = order.stride; rest != 0;) {
        int64 next = divisor % rest;
        divisor = rest;
        rest = next;
      }
    }
    return order;
  }

  DEVICE int64 ahead(int64 steps, int64 count) const {
    return uint64(position + steps * stride) % uint64(count);
  }
};

class Random {
 public:
  // `owner` is a global member or island number, and `step` is below 2^56.
  DEVICE Random(uint64 seed, int64 owner, int64 step, Purpose purpose)
      : seed(seed),
        counter{0, uint32(owner), uint32(step), uint32(step >> 32) | uint32(purpose) << 24} {}

  DEVICE uint32 word() {
    if (left == 0) {
      refill(next_words());
    }
    // Shifting, unlike indexing, keeps the buffer in registers.
    uint32 result = buffer.first;
    buffer = Words{buffer.second, buffer.third, buffer.fourth, 0};
    --left;
    return result;
  }

  // The two halves of drawing four more words, which different lanes may do.
  DEVICE Words next_words() const {
    return philox(counter, seed);
  }

  DEVICE void refill(Words words) {
    buffer = words;
    ++counter.first;
    left = 4;
  }

  // Uniform on [0, bound), to within bound / 2^32.
  DEVICE int below(int bound) {
    return int(uint64(word()) * uint32(bound) >> 32);
  }

  DEVICE int between(int lowest, int highest) {
    return lowest + below(highest - lowest + 1);
  }

  DEVICE bool chance(double probability) {
    return word() < probability * 4294967296.0;
  }

  // Whether this serves one of the run's first `count` members, as the run begins.
  DEVICE bool opens_run(int count) const {
    return counter.second < uint32(count) && counter.third == 0 && counter.fourth << 8 == 0;
  }

  DEVICE Stream stream() {
    uint64 high = word();
    return Stream{high << 32 | word()};
  }

 private:
  uint64 seed;
  Words counter;
  Words buffer{};
  int left = 0;
};
