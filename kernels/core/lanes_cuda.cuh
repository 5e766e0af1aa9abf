// The cuda build. A thread is a lane. With TEAM_LANES = 32 a warp is a team and a block holds
// several that never wait for each other; with more, the whole block is one team.
#pragma once
#include "core/basics.cuh"

constexpr int WARP = 32;
constexpr uint32 WHOLE_WARP = 0xffffffffu;
constexpr int TEAM_WARPS = TEAM_LANES / WARP;
// The warps of a wide team pass partial results through the start of shared memory.
constexpr int MAILBOX_BYTES = 64;
constexpr int RESERVED_BYTES = TEAM_WARPS > 1 ? TEAM_WARPS * MAILBOX_BYTES : 0;

// Registers are budgeted for sixteen resident warps. Left to guess, the compiler spills for more.
constexpr int RESIDENT_BLOCKS = 16 * WARP / BLOCK_LANES;

extern __shared__ uint64 shared_memory[];

struct Lanes {
  static constexpr int lanes = TEAM_LANES;
  int lane;

  DEVICE void barrier() const {
    if constexpr (TEAM_WARPS == 1) {
      __syncwarp();
    } else {
      __syncthreads();
    }
  }

  DEVICE bool any(bool flag) const {
    if constexpr (TEAM_WARPS == 1) {
      __syncwarp();  // A vote alone does not order memory.
      return __any_sync(WHOLE_WARP, flag);
    } else {
      return __syncthreads_or(flag);
    }
  }

  // The lowest lane whose flag is set, or `lanes`.
  DEVICE int first(bool flag) const {
    __syncwarp();
    uint32 votes = __ballot_sync(WHOLE_WARP, flag);
    int lowest = votes == 0 ? lanes : (TEAM_WARPS > 1 ? lane / WARP * WARP : 0) + __ffs(votes) - 1;
    if constexpr (TEAM_WARPS > 1) {
      post(lowest);
      for (int warp = 0; warp < TEAM_WARPS; ++warp) {
        lowest = smaller(lowest, mailbox<int>(warp));
      }
    }
    return lowest;
  }

  // Every lane gets the value that one of them holds.
  template <typename T>
  DEVICE T from_lane(T value, int source) const {
    value = shuffle(value, source);
    if constexpr (TEAM_WARPS > 1) {
      post(value);
      value = mailbox<T>(source / WARP);
    }
    return value;
  }

  // Every lane gets the combination of all lanes' values. `combine` must be commutative.
  template <typename T, typename Combine>
  DEVICE T reduce(T value, Combine combine) const {
    for (int mask = WARP / 2; mask > 0; mask /= 2) {
      value = combine(value, shuffle(value, (lane % WARP) ^ mask));
    }
    if constexpr (TEAM_WARPS > 1) {
      post(value);
      value = mailbox<T>(0);
      for (int warp = 1; warp < TEAM_WARPS; ++warp) {
        value = combine(value, mailbox<T>(warp));
      }
    }
    return value;
  }

  // From sm_80 on, one instruction finds the least of a warp's words.
  static constexpr bool reduces_words = __CUDA_ARCH__ >= 800 && TEAM_WARPS == 1;

  DEVICE int least_word(int word) const {
    auto lower = [](int a, int b) { return smaller(a, b); };
#if __CUDA_ARCH__ >= 800
    return reduces_words ? __reduce_min_sync(WHOLE_WARP, word) : reduce(word, lower);
#else
    return reduce(word, lower);
#endif
  }

  // The sum of the values of all lower lanes.
  template <typename T>
  DEVICE T sum_below(T value) const {
    T total = value;
    for (int gap = 1; gap < WARP; gap *= 2) {
      T lower = shuffle(total, (lane - gap) & (WARP - 1));
      total += lane % WARP >= gap ? lower : T(0);
    }
    if constexpr (TEAM_WARPS > 1) {
      post(total);
      for (int warp = 0; warp < lane / WARP; ++warp) {
        total += mailbox<T>(warp);
      }
    }
    return total - value;
  }

  // Neighbouring lanes move neighbouring words, so global accesses coalesce.
  template <typename T>
  DEVICE void copy(T& target, const T& source) const {
    static_assert(alignof(T) % sizeof(uint64) == 0, "declare the type alignas(8)");
    barrier();
    // With a count that differs by lane, each copy's unrolling would hold registers for good.
    constexpr int words = sizeof(T) / sizeof(uint64);
#pragma unroll 4
    for (int first = 0; first < words; first += lanes) {
      if (int word = first + lane; word < words) {
        reinterpret_cast<uint64*>(&target)[word] = reinterpret_cast<const uint64*>(&source)[word];
      }
    }
    barrier();
  }

 private:
  template <typename T>
  DEVICE static T shuffle(T value, int source) {
    static_assert(sizeof(T) % sizeof(uint32) == 0, "lanes exchange whole words");
    uint32 words[sizeof(T) / sizeof(uint32)];
    memcpy(words, &value, sizeof(T));
    for (uint32& word : words) {
      word = __shfl_sync(WHOLE_WARP, word, source);
    }
    memcpy(&value, words, sizeof(T));
    return value;
  }

  template <typename T>
  DEVICE static T& mailbox(int warp) {
    static_assert(sizeof(T) <= MAILBOX_BYTES, "the value does not fit a mailbox");
    return *reinterpret_cast<T*>(shared_memory + warp * (MAILBOX_BYTES / sizeof(uint64)));
  }

  template <typename T>
  DEVICE void post(T value) const {
    barrier();
    if (lane % WARP == WARP - 1) {
      mailbox<T>(lane / WARP) = value;
    }
    barrier();
  }
};

// A launch may have more teams than places for them; a place then serves several in turn.
struct Grid {
  // Reads as a number. A replayed graph has fixed arguments, so there it counts on from `base`.
  struct Round {
    int64 offset;
    const int64* base;

    DEVICE operator int64() const {
      return base == nullptr ? offset : offset + __ldg(base);
    }
  };

  int64 teams;
  Round round;         // Which repetition of its sequence this launch is.
  uint64* workspaces;  // One for each place, used when a workspace is too big for shared memory.

  // Gives a copy in shared memory of what all teams only read, if there is room for one. Every
  // thread of the block calls this, before `distribute`.
  template <typename Workspace, typename T>
  DEVICE const T* stage(const T* data) const {
    if (common_words<Workspace>() == 0) {
      return data;
    }
    auto copy = reinterpret_cast<uint32*>(shared_memory + RESERVED_BYTES / sizeof(uint64));
    for (int word = threadIdx.x; word < int(sizeof(T) / sizeof(uint32)); word += blockDim.x) {
      copy[word] = reinterpret_cast<const uint32*>(data)[word];
    }
    __syncthreads();
    return reinterpret_cast<const T*>(copy);
  }

  template <typename Workspace, typename Body>
  DEVICE void distribute(Body body) const {
    constexpr int64 words = words_in(sizeof(Workspace));
    int places_in_block = blockDim.x / TEAM_LANES;
    int place_in_block = threadIdx.x / TEAM_LANES;
    int place = blockIdx.x * places_in_block + place_in_block;
    uint64* workspace;
    if (words * sizeof(uint64) <= SHARED_LIMIT) {
      int64 first = RESERVED_BYTES / sizeof(uint64) + common_words<Workspace>();
      workspace = shared_memory + first + place_in_block * words;
    } else {
      workspace = workspaces + place * words;
    }
    Lanes lanes{int(threadIdx.x % TEAM_LANES)};
    for (int team = place; team < teams; team += gridDim.x * places_in_block) {
      body(lanes, team, *reinterpret_cast<Workspace*>(workspace));
      lanes.barrier();
    }
  }

 private:
  DEVICE static constexpr int64 words_in(int64 bytes) {
    return (bytes + sizeof(uint64) - 1) / sizeof(uint64);
  }

  template <typename Workspace>
  DEVICE static int64 common_words() {
    constexpr int64 words = words_in(common_bytes<Workspace>);
    return (words + words_in(sizeof(Workspace))) * sizeof(uint64) <= SHARED_LIMIT ? words : 0;
  }
};

// The last launch of a graph.
extern "C" __global__ void advance_grid_round(int64* base, int64 rounds) {
  *base += rounds;
}

#define EXPORT_NUMBER(name, value)                          \
  extern "C" __global__ void number_##name(int64* result) { \
    *result = value;                                        \
  }

#define KERNEL_ENTRY(name, ...)                                              \
  extern "C" __global__ void __launch_bounds__(BLOCK_LANES, RESIDENT_BLOCKS) \
      name(Grid grid, __VA_ARGS__)
