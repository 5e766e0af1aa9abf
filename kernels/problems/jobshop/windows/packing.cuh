// A search for a schedule in which no machine ever waits, for shops whose machines all have the
// same load. A team owns a member's partial schedule, and extends it in order of time.
//
// The machine that falls free first must start an operation at once, which seldom leaves a choice.
// If it has none, some job is late because an earlier choice held it up. The search jumps back to
// such a choice, and chooses otherwise. A tree search that undoes its latest choice first would
// drown in the unrelated choices of other machines.
#pragma once
#include "methods/population.cuh"
#include "problems/jobshop/instance.cuh"

constexpr int MOST_JOBS = 2 * MACHINES;  // As in `packing.py`.

// Where the partial schedule ends. All zero before the first step.
struct alignas(8) Frontier {
  int64 repairs;
  int64 forgotten;  // The repairs up to this one no longer count.
  int jobs;
  int placed;
  int most_placed;
  int fruitless;  // Repairs since `most_placed` last grew.
  Time free_at[MACHINES];
  int next_slot[MACHINES];
  // By job.
  Time ready[MOST_JOBS];
  int last[MOST_JOBS];
  int next[MOST_JOBS];
  int next_machine[MOST_JOBS];  // Or -1.
};

struct Packing {
  struct Entry {
    Time start;
    Time avoided_until;  // A repair has put the operation behind its rivals up to this start.
    uint32 repair;       // The number of that repair.
    Index slot;
    bool had_rival;
  };

  Frontier frontier;
  Solution schedule;
  Entry entries[SLOTS];  // By operation.
  Index trail[SLOTS];    // The job of each placement.
};

EXPORT_SIZE(Packing)

class Packer {
 public:
  DEVICE Packer(const Team& team, const Population& population, Packing& packing, Frontier& front)
      : team(team),
        population(population),
        instance(*population.instance),
        packing(packing),
        entries(packing.entries),
        front(front) {}

  // Returns whether the schedule is whole.
  DEVICE bool advance(int64 steps) {
    if (front.jobs == 0) {
      begin();
    }
    while (steps > 0 && front.placed < instance.operations) {
      auto soonest = team.arg_min(instance.machines, [&](int i) { return front.free_at[i]; });
      steps -= extend(soonest.index, soonest.value) ? 1 : repair(soonest.index, soonest.value);
    }
    return front.placed == instance.operations;
  }

 private:
  static constexpr int FURTHEST_CAUSE = 12;  // In arcs from the idle machine.
  static constexpr int PATIENCE = 100;       // Fruitless repairs before a retreat.
  static constexpr int STEPS_A_BLAME = 16;   // About what it costs.

  const Team& team;
  const Population& population;
  const Instance& instance;
  Packing& packing;
  Packing::Entry* entries;
  Frontier& front;

  DEVICE void begin() {
    int jobs = list_jobs(team, instance, FORWARD, front.next);
    team.for_each(jobs, [&](int job) { stand(job, NONE, front.next[job]); });
    team.for_each(instance.machines,
                  [&](int i) { front.next_slot[i] = instance.first_slot(i, FORWARD); });
    team.once([&] { front.jobs = jobs; });
  }

  DEVICE Time end_of(int operation) const {
    return entries[operation].start + instance.duration[operation];
  }

  DEVICE void stand(int job, int last, int next) {
    front.ready[job] = end_of(last);
    front.last[job] = last;
    front.next[job] = next;
    front.next_machine[job] = next == NONE ? -1 : instance.machine[next];
  }

  // The job that has waited least goes first: with so few to spare, one that has waited long is
  // most likely needed to fill a later hole. Those that repairs avoid come last, by their age.
  DEVICE int64 turn(int job, Time now) const {
    const Packing::Entry& entry = entries[front.next[job]];
    uint32 since = entry.repair - uint32(front.forgotten);
    bool is_avoided = now <= entry.avoided_until && since <= front.repairs - front.forgotten;
    return is_avoided && since > 0 ? int64(since) : -int64(front.ready[job]);
  }

  DEVICE bool extend(int machine, Time now) {
    Ranked<int64> best{LARGEST_INT64, 0};
    int rivals = 0;
    team.for_each(front.jobs, [&](int job) {
      if (front.next_machine[job] == machine && front.ready[job] <= now) {
        best = smaller(best, Ranked<int64>{turn(job, now), job});
        ++rivals;
      }
    });
    rivals = team.total(rivals);
    if (rivals == 0) {
      return false;
    }
    int job = team.least(best).index;
    team.once([&] {
      int operation = front.next[job];
      int slot = front.next_slot[machine]++;
      packing.schedule.sequence[slot] = operation;
      packing.trail[front.placed++] = job;
      entries[operation].start = now;
      entries[operation].slot = slot;
      entries[operation].had_rival = rivals > 1;
      front.free_at[machine] = end_of(operation);
      stand(job, operation, instance.job_before[BACKWARD][operation]);
      front.fruitless = front.placed > front.most_placed ? 0 : front.fruitless;
      front.most_placed = larger(front.most_placed, front.placed);
    });
    return true;
  }

  // On one lane. Returns the operation.
  DEVICE int undo() {
    int job = packing.trail[--front.placed];
    int operation = front.last[job];
    front.free_at[instance.machine[operation]] = entries[operation].start;
    --front.next_slot[instance.machine[operation]];
    stand(job, instance.job_before[FORWARD][operation], operation);
    return operation;
  }

  // Returns the steps that it counts as. An operation that had no rival only filled a hole, so the
  // blame passes on to the jobs that were late for that.
  DEVICE int repair(int machine, Time now) {
    Random random = population.member_random(team.index, front.repairs, Purpose::breed);
    for (int steps = STEPS_A_BLAME;; steps += STEPS_A_BLAME) {
      Stream lots = random.stream();
      Ranked<int64> cause{LARGEST_INT64, NONE};
      team.for_each(front.jobs, [&](int job) { blame(job, machine, now, lots, cause); });
      int culprit = team.least(cause).index;
      team.once([&] { culprit == NONE ? void() : undo_through(culprit); });
      if (culprit == NONE || entries[culprit].had_rival) {
        team.once([&] { avoid(culprit, random); });
        return steps;
      }
      machine = instance.machine[culprit];
      now = entries[culprit].start;
    }
  }

  DEVICE void undo_through(int operation) {
    while (undo() != operation) {
    }
  }

  DEVICE void avoid(int culprit, Random random) {
    ++front.repairs;
    if (culprit == NONE || ++front.fruitless % PATIENCE == 0) {
      retreat(random.word());
    } else {
      entries[culprit].avoided_until = entries[culprit].start;
      entries[culprit].repair = front.repairs;
    }
  }

  // Goes back by 2 to 128 operations a machine, each half as likely as the last, and forgets why.
  DEVICE void retreat(uint32 word) {
    int64 count = 2 * instance.machines;
    for (word = word % 64 | 64; word % 2 == 0; word /= 2) {
      count *= 2;
    }
    for (; count > 0 && front.placed > 0; --count) {
      undo();
    }
    front.forgotten = front.repairs;
  }

  // Draws lots among the choices that held up a job that is on its way to the idle machine. Each
  // arc on the way makes a choice four times less likely.
  DEVICE void blame(int job, int machine, Time now, Stream lots, Ranked<int64>& cause) const {
    int next = front.next[job];
    if (next == NONE) {
      return;
    }
    int arcs = 0;
    Time arrival = larger(front.ready[job], front.free_at[front.next_machine[job]]);
    for (int ahead = next; instance.machine[ahead] != machine; ++arcs) {
      arrival += instance.duration[ahead];
      ahead = instance.job_before[BACKWARD][ahead];
      if (ahead == NONE || arcs == FURTHEST_CAUSE) {
        return;
      }
    }
    int held = arcs == 0 ? front.last[job] : next;
    for (; held != NONE && arcs <= FURTHEST_CAUSE; ++arcs) {
      int own = instance.machine[held];
      int before = instance.job_before[FORWARD][held];
      Time wait = (held == next ? front.free_at[own] : entries[held].start) - end_of(before);
      int slot = (held == next ? front.next_slot[own] : entries[held].slot) - 1;
      int unlikely = wait < arrival - now ? 3 : 0;  // This wait alone did not make the job late.
      for (int far = arcs; wait > 0 && slot > instance.gap[own] && far <= FURTHEST_CAUSE; ++far) {
        int rival = packing.schedule.sequence[slot--];
        int64 lot = lots.peek(uint64(held) * SLOTS + rival) >> 40;
        int doubt = far + unlikely + (entries[rival].had_rival ? 0 : 4);
        cause = smaller(cause, Ranked<int64>{lot << 2 * doubt, rival});
      }
      held = before;
    }
  }
};

KERNEL(pack_machines, Frontier, Population population, Packing* packings, int64 steps,
       int64 iteration) {
  for_each_team<Frontier>(grid, [&](const Team& team, Frontier& front) {
    Packing& packing = packings[team.index];
    Member& member = population.members[team.index];
    team.copy(front, packing.frontier);
    bool is_whole = Packer(team, population, packing, front).advance(steps);
    if (is_whole && front.free_at[0] < member.cost) {
      team.copy(member.solution, packing.schedule);
      team.once([&] { member.describe(Score{front.free_at[0], 0}, iteration); });
    }
    team.copy(packing.frontier, front);
  });
}
