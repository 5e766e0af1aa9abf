// The start methods of Watson, Whitley & Howe's section 5. A team builds one schedule, and a lane
// owns a job. Ties go by lot.
#pragma once
#include "problems/jobshop/partial.cuh"
#include "problems/jobshop/variation.cuh"

// In the order of the names in `starts.py`.
enum class Rule : int64 {
  semi_active,
  active,
  non_delay,
  fcfs,
  lrm,
  mwkr,
  spt,
  lexicographic,
  insertion
};

// Less is preferred.
struct Priority {
  int64 value;
  uint64 lot;

  DEVICE bool operator<(const Priority& other) const {
    return value != other.value ? value < other.value : lot < other.lot;
  }
};

class Dispatcher {
 public:
  // Giffler & Thompson's procedure, or its like for non-delay and lexicographic schedules. `job_of`
  // has each operation's job as users number them.
  DEVICE void dispatch(const Team& team, const Instance& instance, Rule rule, const int* job_of,
                       Stream& stream, Solution& result) {
    int jobs = list_jobs(team, instance, FORWARD, next);
    team.for_each(jobs, [&](int job) {
      job_ready[job] = 0;
      work[job] = job_length(instance, next[job]);
    });
    team.for_each(instance.machines, [&](int machine) {
      machine_ready[machine] = 0;
      filled[machine] = instance.gap[machine];
    });
    for (int step = 0; step < instance.operations; ++step) {
      Stream lots{stream.word()};
      auto start = [&](int job) {
        return larger(job_ready[job], machine_ready[instance.machine[next[job]]]);
      };
      auto urgency = [&](int job) {
        int64 value = next[job] == NONE             ? LARGEST_INT64
                      : rule == Rule::lexicographic ? job_of[next[job]]
                      : rule == Rule::non_delay     ? start(job)
                                                    : start(job) + instance.duration[next[job]];
        return Priority{value, lots.peek(2 * job)};
      };
      Ranked<Priority> first = team.arg_min(jobs, urgency);
      int machine = instance.machine[next[first.index]];
      auto priority = [&](int job) {
        bool conflicts = next[job] != NONE && instance.machine[next[job]] == machine &&
                         (job == first.index || start(job) < first.value.value);
        return Priority{conflicts ? rank(instance, rule, job) : LARGEST_INT64,
                        lots.peek(2 * job + 1)};
      };
      bool is_decided = rule == Rule::lexicographic || rule == Rule::non_delay;
      int job = is_decided ? first.index : team.arg_min(jobs, priority).index;
      team.once([&] {
        int operation = next[job];
        job_ready[job] = machine_ready[machine] = start(job) + instance.duration[operation];
        work[job] -= instance.duration[operation];
        result.sequence[++filled[machine]] = operation;
        next[job] = instance.job_before[BACKWARD][operation];
      });
    }
  }

  // Werner & Winkler's insertion: the longest job, then the other operations from the longest down,
  // each where the longest path through it is shortest.
  DEVICE void insert(const Team& team, const Instance& instance, Stream& stream, Solution& result) {
    team.for_each(SLOTS, [&](int slot) {
      partial.solution.sequence[slot] =
          slot < instance.slots && instance.is_operation(slot) ? slot : NONE;
    });
    team.for_each(instance.machines, [&](int machine) { partial.placed[machine] = 0; });
    partial.measure(team, instance);
    Stream lots{stream.word()};
    auto length = [&](int slot) {
      return Priority{instance.is_operation(slot) ? -partial.through(instance, slot) : 1,
                      lots.peek(slot)};
    };
    int leading = team.arg_min(instance.slots, length).index;
    while (instance.job_before[FORWARD][leading] != NONE) {
      leading = instance.job_before[FORWARD][leading];
    }
    Time beyond = 1 + team.sum(instance.slots, [&](int slot) { return instance.duration[slot]; });
    for (int step = 0; step < instance.operations; ++step) {
      auto priority = [&](int slot) {
        int machine = instance.machine[slot];
        int operation = partial.solution.sequence[slot];
        bool waits = operation != NONE && slot > instance.gap[machine] + partial.placed[machine];
        int64 value = !waits ? 1 : operation == leading ? -beyond : -instance.duration[operation];
        return Priority{value, lots.peek(operation)};
      };
      place(team, instance, team.arg_min(instance.slots, priority).index, beyond,
            Stream{stream.word()});
      leading = instance.job_before[BACKWARD][leading];
    }
    team.copy(result, partial.solution);
  }

 private:
  Partial partial;
  Index next[SLOTS];
  Time job_ready[SLOTS];
  Time work[SLOTS];
  Time machine_ready[MACHINES];
  int filled[MACHINES];

  DEVICE static Time job_length(const Instance& instance, int operation) {
    Time total = 0;
    for (; operation != NONE; operation = instance.job_before[BACKWARD][operation]) {
      total += instance.duration[operation];
    }
    return total;
  }

  DEVICE int64 rank(const Instance& instance, Rule rule, int job) const {
    Time own = instance.duration[next[job]];
    return rule == Rule::fcfs   ? job_ready[job]
           : rule == Rule::lrm  ? own - work[job]
           : rule == Rule::mwkr ? -work[job]
           : rule == Rule::spt  ? own
                                : 0;
  }

  // Giving the operation more than all the time there is marks those that it leads to or from.
  DEVICE void place(const Team& team, const Instance& instance, int slot, Time beyond,
                    Stream lots) {
    Index* sequence = partial.solution.sequence;
    int operation = sequence[slot];
    int machine = instance.machine[slot];
    int first = instance.first_slot(machine, FORWARD);
    int count = partial.placed[machine];
    partial.measure(team, instance, operation, beyond);
    auto side = [&](int direction, int neighbor) {
      Time end = partial.head[direction][neighbor] + instance.duration[neighbor];
      return larger(end, partial.head[direction][operation]);
    };
    auto length = [&](int i) {
      int64 before = side(FORWARD, sequence[first + i - 1]);
      int64 after = side(BACKWARD, i < count ? sequence[first + i] : NONE);
      return Priority{larger(before, after) >= beyond ? LARGEST_INT64 : before + after,
                      lots.peek(i)};
    };
    int target = first + team.arg_min(count + 1, length).index;
    team.once([&] {
      for (int i = slot; i > target; --i) {
        sequence[i] = sequence[i - 1];
      }
      sequence[target] = operation;
      ++partial.placed[machine];
    });
  }
};

struct Builder {
  Breeder breeder;
  Dispatcher dispatcher;
};

KERNEL(build_schedules, Builder, const Instance* instance, const int* job_of, Rule rule,
       uint64 seed, int64 first, Solution* schedules) {
  for_each_team<Builder>(grid, [&](const Team& team, Builder& builder) {
    Random random(seed, first + team.index, 0, Purpose::start);
    Solution& result = schedules[first + team.index];
    if (rule == Rule::semi_active) {
      builder.breeder.randomize(team, *instance, random, result);
      return;
    }
    Stream stream = random.stream();
    if (rule == Rule::insertion) {
      builder.dispatcher.insert(team, *instance, stream, result);
    } else {
      builder.dispatcher.dispatch(team, *instance, rule, job_of, stream, result);
    }
  });
}
