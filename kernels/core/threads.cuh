// Spreads a sequence of launches, repeated for some rounds, over CPU threads.
//
// The work is one long line of tickets. A thread takes the next, and waits only until all tickets
// of earlier launches are done. So a launch costs no system call, and it does not matter how many
// threads turn up.
#pragma once
#include <pthread.h>
#include <sched.h>

#include "core/basics.cuh"

struct Launch {
  void (*kernel)(Grid, void**);
  void** arguments;
  int64 teams;
  int64 tickets;  // Each is for an equal share of the teams.
};

struct Sequence {
  const Launch* launches;
  int64 tickets;  // In one round.
  int64 rounds;
  int64 threads;
  char* workspaces;
  int64 workspace_stride;
};

struct Counters {
  alignas(128) int64 taken = 0;
  alignas(128) int64 done = 0;

  void wait_for(int64 tickets) const {
    for (int tries = 0; __atomic_load_n(&done, __ATOMIC_ACQUIRE) < tickets; ++tries) {
      if (tries > 20000) {
        sched_yield();
      }
    }
  }
};

inline void work(const Sequence& sequence, Counters& counters, void* workspace) {
  for (;;) {
    int64 ticket = __atomic_fetch_add(&counters.taken, 1, __ATOMIC_RELAXED);
    int64 round = ticket / sequence.tickets;
    if (round >= sequence.rounds) {
      return;
    }
    int64 share = ticket % sequence.tickets;
    const Launch* launch = sequence.launches;
    for (; share >= launch->tickets; ++launch) {
      share -= launch->tickets;
    }
    counters.wait_for(ticket - share);
    int first = share * launch->teams / launch->tickets;
    int last = (share + 1) * launch->teams / launch->tickets;
    launch->kernel(Grid{first, last, round, workspace}, launch->arguments);
    __atomic_fetch_add(&counters.done, 1, __ATOMIC_RELEASE);
  }
}

// The threads [first, last). They start each other as a tree, so that a hundred cores are not held
// up by one thread starting the rest in turn.
struct Threads {
  const Sequence* sequence;
  Counters* counters;
  int first;
  int last;

  static void* run(void* pointer) {
    Threads own = *static_cast<Threads*>(pointer);
    if (own.last - own.first == 1) {
      const Sequence& sequence = *own.sequence;
      work(sequence, *own.counters, sequence.workspaces + own.first * sequence.workspace_stride);
      return nullptr;
    }
    Threads upper = own;
    upper.first = (own.first + own.last) / 2;
    own.last = upper.first;
    pthread_t thread;
    bool started = pthread_create(&thread, nullptr, run, &upper) == 0;
    run(&own);
    if (started) {
      pthread_join(thread, nullptr);
    }
    return nullptr;
  }
};

EXPORTED void run_sequence(const Sequence* sequence) {
  Counters counters;
  Threads threads{sequence, &counters, 0, int(sequence->threads)};
  Threads::run(&threads);
}
