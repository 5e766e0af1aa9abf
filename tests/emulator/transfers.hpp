// The instructions that move values: to and from memory, and between lanes.
#pragma once
#include <algorithm>

#include "warp.hpp"

// One lane's part of a load or a store.
class Access {
 public:
  Access(Warp& warp, const Instruction& in, int lane, int size) : size(size), thread(warp.horizon) {
    address = warp.operand(in, in.results)[lane] + in.offset;
    address = in.is_narrow ? u32(address) : address;
    space = in.space == SHARED || in.space == LOCAL ? in.space : Space(address >> SPACE_SHIFT);
    offset = space == in.space ? address : address ^ u64(space) << SPACE_SHIFT;
    if (space == SHARED) {
      region = warp.shared;
      thread.launch = thread.block;  // Each block has its own.
    } else if (space == LOCAL) {
      region = &warp.stacks[lane];
    } else if (space == PARAMETER && in.space != GLOBAL) {
      region = warp.parameters;
    } else {
      region = &allocation_at(address);
      offset = offset_in_allocation(address);
    }
    thread.own.lane = lane;
    bytes = region->at(offset, size);
    if (offset % size != 0) {
      throw Fault(MISALIGNED, "the address is not a multiple of " + std::to_string(size));
    }
  }

  void read(void* target) {
    if (space == GLOBAL || space == SHARED) {
      region->check_read(offset, size, thread);
    }
    memcpy(target, bytes, size);
  }

  void write(const void* source) {
    if (space == GLOBAL || space == SHARED) {
      region->check_write(offset, size, static_cast<const u8*>(source), thread);
    }
    memcpy(bytes, source, size);
  }

  u64 address;
  Space space;
  u8* bytes;

 private:
  int size;
  Horizon thread;
  Region* region;
  u64 offset;
};

// Calls body(access, lane) for each lane, and counts the 32-byte sectors of global memory.
template <typename Body>
void for_accesses(Warp& warp, const Instruction& in, u32 lanes, int size, Body body) {
  u64 addresses[LANES];
  u64* end = addresses;
  for_lanes(lanes, [&](int lane) {
    Access access(warp, in, lane, size);
    body(access, lane);
    if (access.space == GLOBAL) {
      *end++ = access.address;
    }
  });
  std::sort(addresses, end);
  end = std::unique(addresses, end);
  warp.counts->fewest_sectors += ((end - addresses) * size + 31) / 32;
  end = std::unique(addresses, end, [](u64 a, u64 b) { return a / 32 == b / 32; });
  warp.counts->sectors += end - addresses;
}

template <typename T>
void define_loads_and_stores() {
  steps["ld" + suffix<T>()] = [](Warp& warp, const Instruction& in, u32 lanes) {
    for_accesses(warp, in, lanes, in.results * sizeof(T), [&](Access& access, int lane) {
      T values[4];
      access.read(values);
      for (int k = 0; k < in.results; ++k) {
        warp.operand(in, k)[lane] = to_bits(values[k]);
      }
    });
  };
  steps["st" + suffix<T>()] = [](Warp& warp, const Instruction& in, u32 lanes) {
    for_accesses(warp, in, lanes, (in.count - 1) * sizeof(T), [&](Access& access, int lane) {
      T values[4];
      for (int k = 1; k < in.count; ++k) {
        values[k - 1] = from_bits<T>(warp.operand(in, k)[lane]);
      }
      access.write(values);
    });
  };
}

// As an atomic operation on memory, and as a reduction over a warp.
template <typename T>
void define_combining(const std::string& name, T (*combine)(T, T)) {
  steps["atom." + name + suffix<T>()] = [=](Warp& warp, const Instruction& in, u32 lanes) {
    for_accesses(warp, in, lanes, sizeof(T), [&](Access& access, int lane) {
      T& target = *reinterpret_cast<T*>(access.bytes);
      T given = warp.operand(in, 2)[lane];
      warp.operand(in, 0)[lane] = target;
      target = combine(target, given);
    });
  };
  steps["redux." + name + suffix<T>()] = [=](Warp& warp, const Instruction& in, u32 lanes) {
    const Register& given = warp.operand(in, 1);
    T all = given[__builtin_ctz(lanes)];
    for_lanes(lanes & (lanes - 1), [&](int lane) { all = combine(all, given[lane]); });
    for_lanes(lanes, [&](int lane) { warp.operand(in, 0)[lane] = all; });
  };
}

template <typename T>
void define_combinings() {
  steps["atom.cas" + suffix<T>()] = [](Warp& warp, const Instruction& in, u32 lanes) {
    for_accesses(warp, in, lanes, sizeof(T), [&](Access& access, int lane) {
      T& target = *reinterpret_cast<T*>(access.bytes);
      T expected = warp.operand(in, 2)[lane], given = warp.operand(in, 3)[lane];
      warp.operand(in, 0)[lane] = target;
      target = target == expected ? given : target;
    });
  };
  define_combining<T>("exch", [](T, T b) { return b; });
  define_combining<T>("add", [](T a, T b) { return T(u64(a) + u64(b)); });
  define_combining<T>("min", [](T a, T b) { return std::min(a, b); });
  define_combining<T>("max", [](T a, T b) { return std::max(a, b); });
  define_combining<T>("and", [](T a, T b) { return T(a & b); });
  define_combining<T>("or", [](T a, T b) { return T(a | b); });
  define_combining<T>("xor", [](T a, T b) { return T(a ^ b); });
}

// `source` gives the lane to read, from the own lane, the operand and the first of its segment.
inline void define_shuffle(const std::string& mode, int (*source)(int, int, int)) {
  steps["shfl." + mode + ".u32"] = [=](Warp& warp, const Instruction& in, u32 lanes) {
    Register given = warp.operand(in, 2);
    for_lanes(lanes, [&](int lane) {
      int limits = warp.operand(in, 4)[lane], segment = limits >> 8 & 31;
      int operand = warp.operand(in, 3)[lane] & (mode == "idx" ? 31 & ~segment : 31);
      int bound = (lane & segment) | (limits & 31 & ~segment);
      int other = source(lane, operand, lane & segment);
      bool is_within = mode == "up" ? other >= bound : other <= bound;
      other = is_within ? other : lane;
      if (!(lanes >> other & 1)) {
        throw Fault(FAILED, "a shuffle reads a lane that takes no part");
      }
      warp.operand(in, 0)[lane] = given[other];
      warp.operand(in, 1)[lane] = is_within;
    });
  };
}

inline void define_vote(const std::string& name, u32 (*outcome)(u32 votes, u32 voters)) {
  steps["vote." + name] = [=](Warp& warp, const Instruction& in, u32 lanes) {
    u32 votes = 0;
    for_lanes(lanes, [&](int lane) { votes |= (warp.operand(in, 1)[lane] & 1) << lane; });
    for_lanes(lanes, [&](int lane) { warp.operand(in, 0)[lane] = outcome(votes, lanes); });
  };
}

template <typename Half>
void split(Warp& warp, const Instruction& in, u32 lanes) {
  for_lanes(lanes, [&](int lane) {
    u64 whole = warp.operand(in, 2)[lane];
    warp.operand(in, 0)[lane] = Half(whole);
    warp.operand(in, 1)[lane] = Half(whole >> 8 * sizeof(Half));
  });
}

template <typename... Types>
void define_transfers_of() {
  (define_loads_and_stores<Types>(), ...);
}

inline void define_transfers() {
  define_transfers_of<u8, s8, u16, s16, u32, s32, u64, s64, float, double>();
  define_combinings<u32>();
  define_combinings<s32>();
  define_combinings<u64>();
  define_combinings<s64>();
  define_shuffle("idx", [](int, int index, int first) { return first | index; });
  define_shuffle("bfly", [](int lane, int mask, int) { return lane ^ mask; });
  define_shuffle("up", [](int lane, int gap, int) { return lane - gap; });
  define_shuffle("down", [](int lane, int gap, int) { return lane + gap; });
  define_vote("ballot.u32", [](u32 votes, u32) { return votes; });
  define_vote("any.pred", [](u32 votes, u32) { return u32(votes != 0); });
  define_vote("all.pred", [](u32 votes, u32 voters) { return u32(votes == voters); });
  steps["unpack.u32"] = split<u16>;
  steps["unpack.u64"] = split<u32>;
  steps["trap"] = [](Warp&, const Instruction&, u32) { throw Fault(FAILED, "the kernel trapped"); };
}
