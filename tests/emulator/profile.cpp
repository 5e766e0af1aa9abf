// A model of how a warp would run a kernel that was built with the compiler's tracing hooks.
//
// Between two meetings of a warp, the lanes that are earliest in the code go first and together,
// so that those which leave a loop or skip a branch wait for the rest. This file is built without
// sanitizers.
#include "profile.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "fibers.hpp"

namespace {

constexpr int WARP = 32;
constexpr int SECTOR = 32;

struct Event {
  uintptr_t place;
  uintptr_t address;  // Zero for a basic block.
  int global_bytes;

  bool operator<(const Event& other) const {
    return std::pair(place, address) < std::pair(other.place, other.address);
  }
};

std::vector<Event> traces[1024];
std::map<uintptr_t, uintptr_t> allocations;  // From each start to its end.
std::pair<uintptr_t, uintptr_t> shared;
Profile profile;

// A lane's own variables would be in registers, and are left out.
void record(void* place, void* target, size_t size) {
  auto address = reinterpret_cast<uintptr_t>(target);
  auto after = allocations.upper_bound(address);
  bool is_global = after != allocations.begin() && address < std::prev(after)->second;
  if (!is_global && (address < shared.first || address >= shared.second)) {
    return;
  }
  // A GPU's allocations begin at a sector.
  uintptr_t skew = is_global ? std::prev(after)->first % SECTOR : 0;
  for (size_t done = 0; done < size; done += 8) {
    int bytes = is_global ? std::min<size_t>(size - done, 8) : 0;
    traces[threadIdx.x].push_back({uintptr_t(place), address + done - skew, bytes});
  }
}

void count_sectors(std::vector<Event>& accesses) {
  std::sort(accesses.begin(), accesses.end());
  int bytes = 0;
  uintptr_t previous = 0;
  for (const Event& access : accesses) {
    bytes += access.address != previous ? access.global_bytes : 0;
    profile.sectors += access.address / SECTOR != previous / SECTOR;
    previous = access.address;
  }
  profile.fewest_sectors += (bytes + SECTOR - 1) / SECTOR;
}

void count_warp(std::vector<Event>* lanes) {
  size_t done[WARP] = {};
  auto next_place = [&](int lane) {
    return done[lane] < lanes[lane].size() ? lanes[lane][done[lane]].place : UINTPTR_MAX;
  };
  for (std::vector<Event> accesses;; accesses.clear()) {
    uintptr_t place = UINTPTR_MAX;
    for (int lane = 0; lane < WARP; ++lane) {
      place = std::min(place, next_place(lane));
    }
    if (place == UINTPTR_MAX) {
      break;
    }
    for (int lane = 0; lane < WARP; ++lane) {
      if (next_place(lane) == place && lanes[lane][done[lane]++].global_bytes > 0) {
        accesses.push_back(lanes[lane][done[lane] - 1]);
      }
    }
    ++profile.issued;
    count_sectors(accesses);
  }
  std::set<std::vector<Event>> distinct;
  for (int lane = 0; lane < WARP; ++lane) {
    profile.active += lanes[lane].size();
    profile.busy += distinct.insert(lanes[lane]).second ? lanes[lane].size() : 0;
    lanes[lane].clear();
  }
}

}  // namespace

void note_allocation(void* start, size_t size) {
  auto first = reinterpret_cast<uintptr_t>(start);
  allocations.erase(allocations.lower_bound(first), allocations.upper_bound(first + size));
  allocations[first] = first + size;
}

void note_shared_memory(void* start, size_t size) {
  shared = {uintptr_t(start), uintptr_t(start) + size};
}

void close_stretch(int first_thread, int threads, bool at_barrier) {
  for (int thread = first_thread; thread < first_thread + threads; thread += WARP) {
    auto is_empty = [](const std::vector<Event>& trace) { return trace.empty(); };
    if (!std::all_of(traces + thread, traces + thread + WARP, is_empty)) {
      count_warp(traces + thread);
    }
    profile.barriers += at_barrier;
  }
}

Profile take_profile() {
  return std::exchange(profile, Profile{});
}

#define ACCESS_HOOK(name, size)                         \
  extern "C" void __tsan_##name(void* address) {        \
    record(__builtin_return_address(0), address, size); \
  }
#define ACCESS_HOOKS(size) ACCESS_HOOK(read##size, size) ACCESS_HOOK(write##size, size)

ACCESS_HOOKS(1)
ACCESS_HOOKS(2)
ACCESS_HOOKS(4)
ACCESS_HOOKS(8)
ACCESS_HOOKS(16)

extern "C" void __tsan_read_range(void* address, size_t size) {
  record(__builtin_return_address(0), address, size);
}

extern "C" void __tsan_write_range(void* address, size_t size) {
  record(__builtin_return_address(0), address, size);
}

extern "C" void __tsan_init() {}

extern "C" void __sanitizer_cov_trace_pc() {
  traces[threadIdx.x].push_back({uintptr_t(__builtin_return_address(0)), 0, 0});
}
