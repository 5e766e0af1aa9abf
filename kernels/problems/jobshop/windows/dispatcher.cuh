// Builds a schedule by dispatching: whenever a machine falls free, it takes the most urgent of the
// operations that are queued for it. A team builds one schedule, and a lane owns a machine.
//
// An operation joins a queue as soon as its job's previous one has been placed, so a machine knows
// what is coming. All machines that must decide within a short span do so in the same round.
#pragma once
#include "core/atomics.cuh"
#include "core/random.cuh"
#include "problems/jobshop/instance.cuh"

struct alignas(8) Urgencies {
  Time of[SLOTS];
};

struct DispatchRule {
  int direction;
  double idle_price;  // The urgency that it costs to keep a machine waiting for a unit of time.
  Time span;
  uint32 salt;
};

class Dispatcher {
 public:
  Solution schedule;

  // Returns the makespan. Each urgency becomes the operation's end, which is the work that follows
  // it when the schedule is read the other way.
  DEVICE Time dispatch(const Team& team, const Instance& instance, DispatchRule rule,
                       Urgencies& urgencies) {
    team.for_each(SLOTS, [&](int slot) { schedule.sequence[slot] = NONE; });
    team.for_each(instance.machines, [&](int number) {
      machines[number] = Machine{0, 0, instance.first_slot(number, rule.direction)};
      decides_at[number] = NEVER;
    });
    team.for_each(instance.slots, [&](int slot) {
      if (instance.is_operation(slot) && instance.job_before[rule.direction][slot] == NONE) {
        enqueue(instance, Entry{0, urgencies.of[slot], slot});
      }
    });
    for (Time now; (now = next_decision(team, instance)) != NEVER;) {
      team.once([&] { arriving = 0; });
      team.for_each(instance.machines, [&](int number) {
        if (decides_at[number] <= now + rule.span) {
          decide(instance, rule, number, urgencies);
        }
      });
      team.for_each(arriving, [&](int i) { enqueue(instance, arrivals[i]); });
    }
    Time latest = 0;
    team.for_each(instance.machines, [&](int i) { latest = larger(latest, machines[i].free_at); });
    return -team.least(-latest);
  }

 private:
  static constexpr Time NEVER = sizeof(Time) == sizeof(int) ? LARGEST_INT : LARGEST_INT64;

  struct Entry {
    Time ready;
    Time urgency;
    int operation;
  };

  struct Machine {
    Time free_at;
    int queued;
    int next_slot;
  };

  Entry queues[SLOTS];  // Each lies in its machine's slots, in no particular order.
  Machine machines[MACHINES];
  Time decides_at[MACHINES];
  Entry arrivals[MACHINES];
  int arriving;

  DEVICE static int take_place(int& count) {
    return Team::lanes == 1 ? count++ : atomic_add(count, 1);
  }

  DEVICE Time next_decision(const Team& team, const Instance& instance) const {
    Time soonest = NEVER;
    team.for_each(instance.machines, [&](int i) { soonest = smaller(soonest, decides_at[i]); });
    return team.least(soonest);
  }

  DEVICE void enqueue(const Instance& instance, Entry entry) {
    int number = instance.machine[entry.operation];
    queues[instance.gap[number] + take_place(machines[number].queued)] = entry;
    Time possible = larger(machines[number].free_at, entry.ready);
#ifdef BUILD_CUDA
    atomicMin(&decides_at[number], possible);
#else
    decides_at[number] = smaller(decides_at[number], possible);
#endif
  }

  DEVICE void decide(const Instance& instance, DispatchRule rule, int number,
                     Urgencies& urgencies) {
    Machine& machine = machines[number];
    Entry* queue = queues + instance.gap[number];
    int place = most_urgent(queue, machine.queued, decides_at[number], rule);
    Entry taken = queue[place];
    queue[place] = queue[--machine.queued];
    Time end = larger(machine.free_at, taken.ready) + instance.duration[taken.operation];
    machine.free_at = urgencies.of[taken.operation] = end;
    schedule.sequence[machine.next_slot] = taken.operation;
    machine.next_slot += stride_of(rule.direction);
    Time soonest = NEVER;
    for (int i = 0; i < machine.queued; ++i) {
      soonest = smaller(soonest, queue[i].ready);
    }
    decides_at[number] = larger(soonest, end);
    if (int next = instance.job_before[1 - rule.direction][taken.operation]; next != NONE) {
      arrivals[take_place(arriving)] = Entry{end, urgencies.of[next], next};
    }
  }

  DEVICE static int most_urgent(const Entry* queue, int count, Time now, DispatchRule rule) {
    auto worth = [&](const Entry& entry) {
      return entry.urgency - rule.idle_price * larger<Time>(entry.ready - now, 0);
    };
    auto lot = [&](int i) { return scramble(queue[i].operation ^ rule.salt); };
    int best = 0;
    double most = worth(queue[0]);
    for (int i = 1; i < count; ++i) {
      if (double own = worth(queue[i]); own > most || (own == most && lot(i) < lot(best))) {
        best = i;
        most = own;
      }
    }
    return best;
  }
};
