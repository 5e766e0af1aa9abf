#pragma once
#include <cstddef>
#include <cstdint>

// Mirrored in `device.py`.
struct Profile {
  int64_t issued;  // Warp instructions: basic blocks and memory accesses.
  int64_t active;  // The lanes that take part in them.
  int64_t busy;    // The same, but lanes that only repeat each other count as one.
  int64_t barriers;
  int64_t sectors;  // Of 32 bytes, that global accesses touch.
  int64_t fewest_sectors;
};

void note_allocation(void* start, size_t size);
void note_shared_memory(void* start, size_t size);
// Some whole warps have met, or have ended.
void close_stretch(int first_thread, int threads, bool at_barrier);
Profile take_profile();
