// Runs one block at a time, each thread as a fiber. Between barriers the fibers of all its warps
// run in a seeded random order, so a missing barrier changes the result.
//
// This file switches stacks, and is built without sanitizers.
#include "fibers.hpp"

#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <vector>

#include "profile.hpp"

Dimension threadIdx, blockIdx, blockDim, gridDim;

namespace {

constexpr int WARP = 32;
constexpr int MOST_THREADS = 1024;
constexpr size_t STACK_BYTES = 256 * 1024;

enum class Call { none, syncwarp, any, ballot, shuffle, syncthreads, syncthreads_or };

struct Fiber {
  void* resume[5];
  char* stack = nullptr;
  bool started;
  unsigned given;
  unsigned result;
  int source;
};

struct Meeting {
  int arrived = 0;
  Call call = Call::none;
};

Fiber fibers[MOST_THREADS];
Meeting warp_meetings[MOST_THREADS / WARP];
Meeting block_meeting;
std::vector<int> runnable;
std::minstd_rand order;
void* scheduler[5];
void (*current_kernel)(void**);
void** current_arguments;
unsigned finished;

[[noreturn]] void fail(const char* cause) {
  fprintf(stderr, "emulated device: %s\n", cause);
  abort();
}

// swapcontext would make a system call at every switch.
__attribute__((noinline)) void jump(void** target) {
  __builtin_longjmp(target, 1);
}

__attribute__((noinline)) void suspend() {
  if (!__builtin_setjmp(fibers[threadIdx.x].resume)) {
    jump(scheduler);
  }
}

void fiber_main() {
  current_kernel(current_arguments);
  ++finished;
  jump(scheduler);
}

__attribute__((noinline)) void start(Fiber& fiber) {
  static ucontext_t context;
  fiber.stack = fiber.stack ? fiber.stack : static_cast<char*>(malloc(STACK_BYTES));
  fiber.started = true;
  getcontext(&context);
  context.uc_stack = {fiber.stack, 0, STACK_BYTES};
  makecontext(&context, fiber_main, 0);
  setcontext(&context);
}

__attribute__((noinline)) void run_until_it_waits(int thread) {
  threadIdx.x = thread;
  if (!__builtin_setjmp(scheduler)) {
    fibers[thread].started ? jump(fibers[thread].resume) : start(fibers[thread]);
  }
}

unsigned meet(Meeting& meeting, int first, int count, Call call, unsigned value, int source) {
  Fiber& own = fibers[threadIdx.x];
  own.given = value;
  own.source = source;
  if (meeting.arrived++ > 0 && meeting.call != call) {
    fail("threads wait at different kinds of barrier");
  }
  meeting.call = call;
  if (meeting.arrived == count) {
    Fiber* group = fibers + first;
    bool any = std::any_of(group, group + count, [](const Fiber& fiber) { return fiber.given; });
    unsigned votes = 0;
    for (int i = 0; i < WARP; ++i) {
      votes |= unsigned(group[i].given != 0) << i;
    }
    unsigned common = call == Call::ballot ? votes : any;
    for (int i = 0; i < count; ++i) {
      group[i].result = call == Call::shuffle ? group[group[i].source].given : common;
      runnable.push_back(first + i);
    }
    meeting.arrived = 0;
    close_stretch(first, count, call == Call::syncwarp || call >= Call::syncthreads);
  }
  suspend();
  return own.result;
}

unsigned meet_warp(Call call, unsigned mask, unsigned value, int source) {
  if (mask != 0xffffffffu || source < 0 || source >= WARP) {
    fail("a warp operation with a partial mask or a lane out of range");
  }
  int warp = threadIdx.x / WARP;
  return meet(warp_meetings[warp], warp * WARP, WARP, call, value, source);
}

}  // namespace

void __syncwarp() {
  meet_warp(Call::syncwarp, ~0u, 0, 0);
}

int __any_sync(unsigned mask, int flag) {
  return meet_warp(Call::any, mask, flag, 0);
}

unsigned __ballot_sync(unsigned mask, int flag) {
  return meet_warp(Call::ballot, mask, flag, 0);
}

unsigned __shfl_sync(unsigned mask, unsigned value, int source) {
  return meet_warp(Call::shuffle, mask, value, source);
}

void __syncthreads() {
  meet(block_meeting, 0, blockDim.x, Call::syncthreads, 0, 0);
}

int __syncthreads_or(int flag) {
  return meet(block_meeting, 0, blockDim.x, Call::syncthreads_or, flag, 0);
}

void seed_fibers(unsigned seed) {
  order.seed(seed);
}

void run_block(void (*kernel)(void**), void** arguments) {
  current_kernel = kernel;
  current_arguments = arguments;
  finished = 0;
  for (unsigned thread = 0; thread < blockDim.x; ++thread) {
    fibers[thread].started = false;
    runnable.push_back(thread);
  }
  while (!runnable.empty()) {
    std::swap(runnable[order() % runnable.size()], runnable.back());
    int thread = runnable.back();
    runnable.pop_back();
    run_until_it_waits(thread);
  }
  close_stretch(0, blockDim.x, false);
  if (finished < blockDim.x) {
    fail("some threads wait at a barrier that the others never reach");
  }
}
