// A warp's state, and the instructions that `assembler.py` makes for it.
#pragma once
#include <array>
#include <functional>
#include <map>

#include "memory.hpp"

constexpr int LANES = 32;
constexpr u32 ALL_LANES = ~0u;

struct Instruction;
struct Warp;
using Step = std::function<void(Warp&, const Instruction&, u32 lanes)>;

enum class Flow : u8 { next, branch, exit, warp_meeting, block_meeting };
enum Rounding : u8 { NEAREST, ZERO, DOWN, UP };

// Operands are numbers of registers, with the results first. Constants have registers too.
struct Instruction {
  const Step* step;
  s64 offset;  // Of an address, or the target of a branch.
  s32 operands[8];
  s32 guard;
  u8 results;
  u8 count;    // Of all operands.
  u8 negated;  // The guard.
  Flow flow;
  Space space;
  u8 is_narrow;  // Whether the address has 32 bits.
  Rounding rounding;
  u8 flushes;  // Subnormal floats, to zero.
};

// For each instruction, over all warps.
struct Counts {
  u64 issued;
  u64 active;
  u64 busy;  // Lanes that all have the same operands count as one.
  u64 sectors;
  u64 fewest_sectors;
};

using Register = std::array<u64, LANES>;

// The lanes that are at one instruction.
struct Group {
  int position;
  u32 lanes;
  bool waits;
};

struct Warp {
  std::vector<Register> registers;
  std::vector<Group> groups;
  std::vector<Region> stacks;  // A lane each.
  Region* shared;
  Region* parameters;
  Counts* counts;  // Of the instruction in hand.
  Horizon horizon;
  u64 issued;  // In the present block.
  u32 lanes;   // That exist.

  Register& operand(const Instruction& instruction, int k) {
    return registers[instruction.operands[k]];
  }
};

template <typename Body>
void for_lanes(u32 lanes, Body body) {
  for (; lanes; lanes &= lanes - 1) {
    body(__builtin_ctz(lanes));
  }
}

template <typename T>
T from_bits(u64 bits) {
  T value;
  memcpy(&value, &bits, sizeof(T));
  return value;
}

// A narrow signed value is extended, as a load into a wider register needs.
template <typename T>
u64 to_bits(T value) {
  if constexpr (std::is_integral_v<T>) {
    return u64(value);
  } else {
    u64 bits = 0;
    memcpy(&bits, &value, sizeof(T));
    return bits;
  }
}

// By name, as in "add.s32".
inline std::map<std::string, Step> steps;

template <typename T>
std::string suffix() {
  if constexpr (std::is_same_v<T, bool>) {
    return ".pred";
  }
  const char* kind = std::is_floating_point_v<T> ? ".f" : std::is_signed_v<T> ? ".s" : ".u";
  return kind + std::to_string(8 * sizeof(T));
}
