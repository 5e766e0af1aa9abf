// A search's assignment of tasks. What it shows is the best that it has seen, which follows the
// present one by a journal, so that an improvement costs no copy of a million tasks.
#pragma once
#include "problems/multiprocessor/task_lists.cuh"

// A task goes to the other processor of a pair, and perhaps one comes back.
struct Exchange {
  int64 value;  // The difference in load that it leaves, with any surcharge.
  int given;
  int taken;

  DEVICE bool operator<(const Exchange& other) const {
    return value < other.value || (value == other.value && given < other.given);
  }

  DEVICE bool exists() const {
    return given != NO_TASK;
  }
};

constexpr int64 FORBIDDEN = -1;

class Walk {
  static constexpr int group = 32;  // Each so many processors remember their two extremes.
  static constexpr int journal_length = 64 + GENES / 16;

 public:
  struct Saved {
    Score score;
    int64 best_makespan;
    int64 moved;  // Tasks, since the best.
    Solution best;
    TaskLists lists;
    int busiest[PROCESSORS / group];
    int idlest[PROCESSORS / group];
    Task journal[journal_length];
  };

  DEVICE void load(const Team& team, const Instance& instance, const Solution& source) {
    // Unused slots are saved too, and a checkpoint must not depend on the workspace's past.
    char* bytes = reinterpret_cast<char*>(&state);
    team.for_each(sizeof(Saved), [&](int i) { bytes[i] = 0; });
    team.copy(state.lists.home, source);
    team.copy(state.best, source);
    state.lists.arrange(team, instance);
    for (int processor = 0; processor < instance.processors; processor += group) {
      rank_group(team, instance, processor / group);
    }
    show(team, instance, lists().load[busiest(team, instance)]);
  }

  DEVICE void restore(const Team& team, const Instance&, const Saved& saved) {
    team.copy(state, saved);
  }

  DEVICE void save(const Team& team, Saved& saved) const {
    team.copy(saved, state);
  }

  DEVICE const Solution& solution() const {
    return state.best;
  }

  DEVICE Score score() const {
    return state.score;
  }

  DEVICE void remove_drift(const Team&, const Instance&) {}

  DEVICE const TaskLists& lists() const {
    return state.lists;
  }

  DEVICE int64 best_makespan() const {
    return state.best_makespan;
  }

  DEVICE int busiest(const Team& team, const Instance& instance) const {
    auto rank = [&](int i) { return -lists().load[state.busiest[i]]; };
    return state.busiest[team.arg_min(groups(instance), rank).index];
  }

  DEVICE int idlest(const Team& team, const Instance& instance) const {
    auto rank = [&](int i) { return lists().load[state.idlest[i]]; };
    return state.idlest[team.arg_min(groups(instance), rank).index];
  }

  // A random one of the busiest processors, or of the idlest.
  template <bool is_busiest>
  DEVICE int extreme(const Team& team, const Instance& instance, Stream& stream) const {
    auto least = [&](int count, auto processor) {
      int turn = stream.below(count);
      auto turned = [&](int i) { return i + turn - (i + turn < count ? 0 : count); };
      auto rank = [&](int i) { return (is_busiest ? -1 : 1) * lists().load[processor(turned(i))]; };
      return turned(team.arg_min(count, rank).index);
    };
    const int* leaders = is_busiest ? state.busiest : state.idlest;
    int first = group * least(groups(instance), [&](int i) { return leaders[i]; });
    int count = smaller<int>(group, instance.processors - first);
    return first + least(count, [&](int i) { return first + i; });
  }

  // Part of a move. NO_TASK is ignored.
  DEVICE void transfer(const Team& team, const Instance& instance, int task, int to) {
    if (task != NO_TASK) {
      state.lists.transfer(team, instance, task, to);
      team.once([&] { state.journal[state.moved++ % journal_length] = task; });
    }
  }

  // Ends a move between two processors, and returns the busiest of all.
  DEVICE int finish_move(const Team& team, const Instance& instance, int first, int second) {
    rank_group(team, instance, first / group);
    if (second / group != first / group) {
      rank_group(team, instance, second / group);
    }
    int most = busiest(team, instance);
    int64 makespan = lists().load[most];
    // Only a makespan that users can tell from the best counts, as it does for the run's records.
    if (makespan < state.best_makespan && value_of(makespan, instance.unit) < score().objective) {
      if (state.moved > journal_length) {
        team.copy(state.best, lists().home);
      } else {
        team.once([&] {
          for (int i = 0; i < state.moved; ++i) {
            state.best.set(state.journal[i], lists().home.get(state.journal[i]));
          }
        });
      }
      show(team, instance, makespan);
    }
    return most;
  }

  // The transfer or swap that leaves two processors most alike. A lane owns one task of the first,
  // finds its ideal partner by bisection, and looks on either side only as far as could pay.
  // surcharge(given, taken) is at least zero, or FORBIDDEN.
  template <typename MayGive, typename Surcharge>
  DEVICE Exchange best_exchange(const Team& team, const Instance& instance, int from, int to,
                                MayGive may_give, Surcharge surcharge) const {
    int64 gap = lists().load[from] - lists().load[to];
    const Task* partners = lists().tasks(to);
    Exchange best{LARGEST_INT64, NO_TASK, NO_TASK};
    team.for_each(lists().count[from], [&](int i) {
      int given = lists().tasks(from)[i];
      if (!may_give(given)) {
        return;
      }
      int64 twice_ideal = 2 * instance.durations[given] - gap;
      Exchange own{LARGEST_INT64, NO_TASK, NO_TASK};
      auto could_pay = [&](int taken) {
        int64 value = magnitude(2 * instance.duration(taken) - twice_ideal);
        int64 extra = value < own.value ? surcharge(given, taken) : FORBIDDEN;
        if (extra != FORBIDDEN && value + extra < own.value) {
          own = Exchange{value + extra, given, taken};
        }
        return value < own.value;
      };
      could_pay(NO_TASK);
      int place = lists().count_while(
          to, [&](int task) { return 2 * instance.durations[task] < twice_ideal; });
      for (int j = place - 1; j >= 0 && could_pay(partners[j]); --j) {
      }
      for (int j = place; j < lists().count[to] && could_pay(partners[j]); ++j) {
      }
      best = smaller(best, own);
    });
    return team.least(best);
  }

 private:
  Saved state;

  DEVICE static int groups(const Instance& instance) {
    return (instance.processors + group - 1) / group;
  }

  DEVICE void rank_group(const Team& team, const Instance& instance, int number) {
    const int64* loads = lists().load + number * group;
    int count = smaller<int>(group, instance.processors - number * group);
    int most = team.arg_min(count, [&](int i) { return -loads[i]; }).index;
    int least = team.arg_min(count, [&](int i) { return loads[i]; }).index;
    team.once([&] {
      state.busiest[number] = number * group + most;
      state.idlest[number] = number * group + least;
    });
  }

  DEVICE void show(const Team& team, const Instance& instance, int64 makespan) {
    team.once([&] {
      state.score = Score{value_of(makespan, instance.unit), 0};
      state.best_makespan = makespan;
      state.moved = 0;
    });
  }
};
