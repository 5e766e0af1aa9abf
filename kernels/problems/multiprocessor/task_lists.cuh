// Each processor's tasks, side by side and sorted by duration, with room for more.
#pragma once
#include "problems/multiprocessor/instance.cuh"

class alignas(8) TaskLists {
 public:
  Solution home;  // Each task's processor.
  int64 load[PROCESSORS];
  int count[PROCESSORS];

  // After `home` has been set.
  DEVICE void arrange(const Team& team, const Instance& instance) {
    int processors = instance.processors;
    int slack = instance.tasks / processors + 2;
    team.for_each(processors, [&](int processor) {
      load[processor] = 0;
      count[processor] = 0;
    });
    team.once([&] {
      for (int task = 0; task < instance.tasks; ++task) {
        load[home.get(task)] += instance.durations[task];
        ++count[home.get(task)];
      }
    });
    team.prefix_sum(
        processors + 1,
        [&](int processor) { return processor < processors ? count[processor] + slack : 0; },
        [&](int processor, int before) { first[processor] = before; });
    team.for_each(processors, [&](int processor) { count[processor] = 0; });
    team.once([&] {
      for (int task = 0; task < instance.tasks; ++task) {
        slots[first[home.get(task)] + count[home.get(task)]++] = task;
      }
    });
  }

  DEVICE const Task* tasks(int processor) const {
    return slots + first[processor];
  }

  // How many of a processor's tasks, from the shortest on, pass a test that the longer ones fail.
  template <typename Test>
  DEVICE int count_while(int processor, Test test) const {
    const Task* own = tasks(processor);
    int passed = 0;
    for (int left = count[processor]; left > 0;) {
      int half = (left + 1) / 2;
      passed += test(own[passed + half - 1]) ? half : 0;
      left -= half;
    }
    return passed;
  }

  DEVICE void transfer(const Team& team, const Instance& instance, int task, int to) {
    int from = home.get(task);
    if (first[to] + count[to] == first[to + 1]) {
      team.once([&] { home.set(task, to); });
      arrange(team, instance);
      return;
    }
    auto is_shorter = [&](int other) { return other < task; };
    int old_slot = first[from] + count_while(from, is_shorter);
    int new_slot = first[to] + count_while(to, is_shorter);
    close_up(team, old_slot, first[from] + count[from] - 1 - old_slot, 1);
    close_up(team, first[to] + count[to], first[to] + count[to] - new_slot, -1);
    team.once([&] {
      slots[new_slot] = task;
      home.set(task, to);
      load[from] -= instance.durations[task];
      load[to] += instance.durations[task];
      --count[from];
      ++count[to];
    });
  }

 private:
  int first[PROCESSORS + 2];
  Task slots[2 * (GENES + PROCESSORS)];

  // So many neighbours on one side of a gap each move a slot towards it. A lane carries one.
  DEVICE void close_up(const Team& team, int gap, int neighbors, int side) {
    for (int done = 0; done < neighbors; done += Team::lanes) {
      int now = smaller(Team::lanes, neighbors - done);
      Task carried = 0;
      team.for_each(now, [&](int i) { carried = slots[gap + side * (done + i + 1)]; });
      team.for_each(now, [&](int i) { slots[gap + side * (done + i)] = carried; });
    }
  }
};
