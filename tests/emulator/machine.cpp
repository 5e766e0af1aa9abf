// Runs launches, and is what `machine.py` calls.
//
// Blocks run one after another, and warps from barrier to barrier, both in a seeded random order.
// Within a warp, the lanes that are earliest in the code run together, so that they reconverge.
#include <cuda_occupancy.h>

#include <numeric>
#include <random>

#include "arithmetic.hpp"
#include "transfers.hpp"

namespace {

// The first registers, as in `assembler.py`.
enum Special { THREAD, THREADS, BLOCK, BLOCKS, LANE, SPECIALS };

struct Launch {
  const Instruction* code;
  Counts* counts;
  u64* busiest;          // The most instructions that one warp has issued.
  const u64* constants;  // Pairs of a register and its value.
  const u8* parameters;
  s64 constant_count;
  s64 parameter_bytes;
  s64 registers;
  s64 stack_bytes;
  s64 shared_bytes;
  s64 blocks;
  s64 threads;
  s64 seed;
};

u64 now = 1;
std::string last_fault;
int last_position;

class Block {
 public:
  explicit Block(const Launch& launch)
      : launch(launch),
        shared("shared memory", launch.shared_bytes),
        parameters("the parameters", launch.parameter_bytes),
        warps((launch.threads + LANES - 1) / LANES),
        random(launch.seed) {
    std::copy_n(launch.parameters, launch.parameter_bytes, parameters.at(0, 0));
    ++now;
    for (size_t number = 0; number < warps.size(); ++number) {
      prepare(warps[number], number);
    }
  }

  void run(u64 index) {
    std::generate_n(shared.at(0, 0), launch.shared_bytes, std::ref(random));
    ++now;
    for (Warp& warp : warps) {
      warp.registers[BLOCK].fill(index);
      warp.issued = 0;
      warp.groups = {{0, warp.lanes, false}};
      warp.horizon.block = warp.horizon.block_barrier = now;
    }
    do {
      std::shuffle(warps.begin(), warps.end(), random);
      for (Warp& warp : warps) {
        run_to_barrier(warp);
      }
    } while (pass_barrier());
  }

 private:
  void prepare(Warp& warp, int number) {
    Register garbage;
    std::generate(garbage.begin(), garbage.end(), [&] { return random() & ~0xfeull; });
    warp.registers.assign(launch.registers, garbage);
    for (s64 k = 0; k < launch.constant_count; ++k) {
      warp.registers[launch.constants[2 * k]].fill(launch.constants[2 * k + 1]);
    }
    std::iota(warp.registers[THREAD].begin(), warp.registers[THREAD].end(), number * LANES);
    std::iota(warp.registers[LANE].begin(), warp.registers[LANE].end(), 0);
    warp.registers[THREADS].fill(launch.threads);
    warp.registers[BLOCKS].fill(launch.blocks);
    for (int lane = 0; lane < LANES && launch.stack_bytes > 0; ++lane) {
      warp.stacks.emplace_back("the stack", launch.stack_bytes);
      memset(warp.stacks.back().at(0, 0), 0xa5, launch.stack_bytes);
    }
    warp.shared = &shared;
    warp.parameters = &parameters;
    warp.lanes = ALL_LANES >> std::max<s64>((number + 1) * LANES - launch.threads, 0);
    warp.horizon = Horizon{now, now, now, now, Touch{now, u64(number), 0}};
  }

  void run_to_barrier(Warp& warp) {
    auto& groups = warp.groups;
    auto can_run = [](const Group& group) { return !group.waits; };
    warp.horizon.own.time = now;
    for (;;) {
      auto first = std::find_if(groups.begin(), groups.end(), can_run);
      if (first == groups.end()) {
        return;
      }
      Group group = *first;
      first = groups.erase(first);
      int next = first == groups.end() ? -1 : first->position;
      while (execute(warp, group) && ++group.position != next) {
      }
      join(warp, group);
    }
  }

  // Returns whether the whole group simply goes on to the next instruction.
  bool execute(Warp& warp, Group& group) {
    const Instruction& in = launch.code[last_position = group.position];
    u32 lanes = group.lanes;
    if (in.guard >= 0) {
      const Register& guard = warp.registers[in.guard];
      for_lanes(lanes, [&](int lane) { lanes ^= u32((guard[lane] & 1) == in.negated) << lane; });
    }
    if (in.flow == Flow::warp_meeting) {
      u32 members = warp.operand(in, in.count - 1)[__builtin_ctz(group.lanes)];
      if ((group.waits = members & warp.lanes & ~lanes)) {
        return false;
      }
    }
    if (in.flow == Flow::block_meeting) {
      group.waits = true;
      return false;
    }
    count(warp, in, group);
    if (in.flow == Flow::branch || in.flow == Flow::exit) {
      join(warp, Group{int(in.offset), in.flow == Flow::branch ? lanes : 0, false});
      group = Group{group.position + 1, group.lanes & ~lanes, false};
      return false;
    }
    if (in.step && lanes) {
      (*in.step)(warp, in, lanes);
    } else if (in.flow == Flow::warp_meeting && lanes == warp.lanes) {
      warp.horizon.warp_barrier = warp.horizon.own.time = ++now;  // Votes do not order memory.
    }
    return true;
  }

  void count(Warp& warp, const Instruction& in, const Group& group) {
    int first = __builtin_ctz(group.lanes), active = __builtin_popcount(group.lanes);
    u64 differences = 0;
    for (int k = in.results; k < in.count && !differences; ++k) {
      const Register& values = warp.operand(in, k);
      for_lanes(group.lanes, [&](int lane) { differences |= values[lane] ^ values[first]; });
    }
    warp.counts = &launch.counts[group.position];
    *launch.busiest = std::max(*launch.busiest, ++warp.issued);
    warp.counts->issued += 1;
    warp.counts->active += active;
    warp.counts->busy += differences ? active : 1;
  }

  // Keeps the groups in the order of the code, with one at each position.
  static void join(Warp& warp, Group group) {
    auto is_later = [&](const Group& other) { return other.position >= group.position; };
    auto place = std::find_if(warp.groups.begin(), warp.groups.end(), is_later);
    if (group.lanes == 0) {
      return;
    }
    if (place != warp.groups.end() && place->position == group.position) {
      *place = Group{group.position, place->lanes | group.lanes, false};
    } else {
      warp.groups.insert(place, group);
    }
  }

  // Returns false if every thread has ended.
  bool pass_barrier() {
    auto waiting =
        std::find_if(warps.begin(), warps.end(), [](Warp& w) { return w.groups.size(); });
    if (waiting == warps.end()) {
      return false;
    }
    const Instruction& in = launch.code[last_position = waiting->groups[0].position];
    bool any = false;
    for (Warp& warp : warps) {
      if (in.flow != Flow::block_meeting || warp.groups.size() != 1 ||
          warp.groups[0].position != last_position || warp.groups[0].lanes != warp.lanes) {
        throw Fault(FAILED, "some threads wait at a barrier that others never reach");
      }
      for_lanes(in.results ? warp.lanes : 0, [&](int k) { any |= warp.operand(in, 2)[k] & 1; });
    }
    ++now;
    for (Warp& warp : warps) {
      count(warp, in, warp.groups[0]);
      if (in.results) {
        warp.operand(in, 0).fill(any);
      }
      warp.groups[0] = Group{last_position + 1, warp.lanes, false};
      warp.horizon.block_barrier = now;
    }
    return true;
  }

  const Launch& launch;
  Region shared;
  Region parameters;
  std::vector<Warp> warps;
  std::mt19937_64 random;
};

}  // namespace

extern "C" {

const Step* find_step(const char* name) {
  if (steps.empty()) {
    define_arithmetic();
    define_transfers();
  }
  auto found = steps.find(name);
  return found == steps.end() ? nullptr : &found->second;
}

// Returns 0 if the host has no room for it.
u64 allocate(u64 size) try {
  allocations.push_back(std::make_unique<Region>("an allocation", size));
  memset(allocations.back()->at(0, 0), 0xa5, std::min<u64>(size, 1 << 24));
  return u64(GLOBAL) << SPACE_SHIFT | (allocations.size() - 1) << ALLOCATION_SHIFT;
} catch (const std::bad_alloc&) {
  return 0;
}

void release(u64 address) {
  allocations[(address ^ u64(GLOBAL) << SPACE_SHIFT) >> ALLOCATION_SHIFT].reset();
}

// Where the host keeps these bytes of the device, or null if they are not all allocated.
u8* locate(u64 address, u64 count) try {
  return allocation_at(address).at(offset_in_allocation(address), count);
} catch (const Fault&) {
  return nullptr;
}

// Returns the driver's status, and after a fault sets its cause and position.
int run(const Launch* launch, const char** cause, int* position) try {
  std::vector<u32> order(launch->blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), std::mt19937(launch->seed));
  Block block(*launch);
  for (u32 index : order) {
    block.run(index);
  }
  return 0;
} catch (const Fault& fault) {
  *cause = (last_fault = fault.what()).c_str();
  *position = last_position;
  return fault.status;
}

// By NVIDIA's own calculator. Returns -1 for a bad request.
int resident_blocks(const cudaOccDeviceProp* card, int registers, int static_bytes, int most_bytes,
                    int threads, int dynamic_bytes) {
  cudaOccFuncAttributes kernel;
  kernel.maxThreadsPerBlock = card->maxThreadsPerBlock;
  kernel.numRegs = registers;
  kernel.sharedSizeBytes = static_bytes;
  kernel.shmemLimitConfig = FUNC_SHMEM_LIMIT_OPTIN;
  kernel.maxDynamicSharedSizeBytes = most_bytes;
  kernel.numBlockBarriers = 1;
  cudaOccDeviceState state;
  cudaOccResult result;
  bool fails = cudaOccMaxActiveBlocksPerMultiprocessor(&result, card, &kernel, &state, threads,
                                                       dynamic_bytes);
  return fails ? -1 : result.activeBlocksPerMultiprocessor;
}
}
