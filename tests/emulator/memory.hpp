// The device's memory. Every access is checked for its range, its alignment and races.
#pragma once
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <string>
#include <vector>

using u8 = uint8_t;
using u16 = uint16_t;
using u32 = uint32_t;
using u64 = uint64_t;
using s8 = int8_t;
using s16 = int16_t;
using s32 = int32_t;
using s64 = int64_t;

// An address has its space in the top byte, so that the host faults if it uses one. A global one
// then has the number of its allocation. `assembler.py` has the same constants.
enum Space : u8 { GENERIC, GLOBAL, SHARED, LOCAL, PARAMETER };
constexpr int SPACE_SHIFT = 56;
constexpr int ALLOCATION_SHIFT = 36;

// These are the driver's codes.
enum Status { ILLEGAL_ADDRESS = 700, ILLEGAL_INSTRUCTION = 715, MISALIGNED = 716, FAILED = 719 };

struct Fault : std::runtime_error {
  Status status;
  Fault(Status status, const std::string& what) : runtime_error(what), status(status) {}
};

// Who touched a byte, and when. The clock ticks at each launch, block and barrier.
struct Touch {
  static constexpr int SEVERAL = 63;
  u64 time : 52;
  u64 warp : 6;
  u64 lane : 6;
};

// What a thread has synchronised with.
struct Horizon {
  u64 launch;  // When each of these began, or was last passed.
  u64 block;
  u64 block_barrier;
  u64 warp_barrier;
  Touch own;

  bool follows(Touch other) const {
    if (other.time < block) {
      return other.time < launch;
    }
    return other.time < block_barrier ||
           (other.warp == own.warp && (other.time < warp_barrier || other.lane == own.lane));
  }

  // One record stands for all reads that nothing has ordered yet.
  void note_read(Touch& read) const {
    if (follows(read)) {
      read = own;
    } else if (read.time >= block) {
      read =
          Touch{own.time, read.warp == own.warp ? own.warp : u64(Touch::SEVERAL), Touch::SEVERAL};
    }
  }
};

class Region {
 public:
  Region(const char* name, u64 size)
      : name(name), size(size), bytes(zeroed<u8>(size)), history(zeroed<History>(size)) {}

  u8* at(u64 offset, u64 count) const {
    if (offset > size || count > size - offset) {
      throw Fault(ILLEGAL_ADDRESS, describe(offset) + " is outside its " + std::to_string(size));
    }
    return bytes.get() + offset;
  }

  void check_read(u64 offset, int count, const Horizon& thread) {
    for (u64 k = offset; k < offset + count; ++k) {
      require(thread.follows(history[k].write), k, "is read while another thread writes it");
      thread.note_read(history[k].read);
    }
  }

  // Writing what is there already harms nobody, but depends on it just as a read does.
  void check_write(u64 offset, int count, const u8* values, const Horizon& thread) {
    for (u64 k = offset; k < offset + count; ++k) {
      if (bytes[k] == values[k - offset]) {
        thread.note_read(history[k].read);
        continue;
      }
      require(thread.follows(history[k].write), k, "is written by two threads");
      require(thread.follows(history[k].read), k, "is written while another thread uses it");
      history[k].write = thread.own;
    }
  }

 private:
  struct History {
    Touch write;
    Touch read;
  };

  template <typename T>
  using Array = std::unique_ptr<T[], decltype(&free)>;

  // Pages that are never touched cost nothing.
  template <typename T>
  static Array<T> zeroed(u64 count) {
    Array<T> array(static_cast<T*>(calloc(count + 1, sizeof(T))), free);
    return array ? std::move(array) : throw std::bad_alloc();
  }

  std::string describe(u64 offset) const {
    return "byte " + std::to_string(s64(offset)) + " of " + name;
  }

  void require(bool is_ordered, u64 offset, const char* what) const {
    if (!is_ordered) {
      throw Fault(FAILED, "a race: " + describe(offset) + " " + what);
    }
  }

  const char* name;
  u64 size;
  Array<u8> bytes;
  Array<History> history;
};

inline std::vector<std::unique_ptr<Region>> allocations;

inline u64 offset_in_allocation(u64 address) {
  return address & ((1ull << ALLOCATION_SHIFT) - 1);
}

inline Region& allocation_at(u64 address) {
  u64 number = (address ^ u64(GLOBAL) << SPACE_SHIFT) >> ALLOCATION_SHIFT;
  if (number >= allocations.size() || !allocations[number]) {
    throw Fault(ILLEGAL_ADDRESS, "the address is outside every allocation");
  }
  return *allocations[number];
}
