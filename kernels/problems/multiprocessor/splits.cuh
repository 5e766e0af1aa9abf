// The ways to share two processors' tasks between them.
//
// Few tasks are combined in every way. More are first merged into a few parts by Karmarkar & Karp's
// differencing, whose small differences make fine steps. A lane owns some of the combinations.
#pragma once
#include "problems/multiprocessor/walk.cuh"

class alignas(8) Splits {
 public:
  // Says how many parts may change sides. One lane's work.
  DEVICE int merge(const Instance& instance, const TaskLists& lists, int from, int to,
                   Stream stream) {
    int count = gather(instance, lists, from, to, stream);
    for (; count > DEPTH + 1; --count) {
      Part largest = parts[count - 1];
      Part next = parts[count - 2];
      insert(count - 2, Part{largest.difference - next.difference, largest.first | next.second,
                             largest.second | next.first});
    }
    // A part lies as it does now, if it can.
    difference = 0;
    for (int i = 0; i < count; ++i) {
      Part part = parts[i];
      if ((present & (part.first | part.second)) == part.second) {
        parts[i] = Part{-part.difference, part.second, part.first};
      }
      difference += parts[i].difference;
    }
    parts[count] = Part{0, 0, 0};
    return larger(count - 1, 0);  // Turning all over would change nothing.
  }

  // The combination that leaves the least difference in load, where any up to `enough` is as good
  // as another. Ties go by lot.
  DEVICE Ranked<int64> best(const Team& team, int count, int64 enough, uint32 salt) {
    int lows = 1 << smaller(count, low_bits);
    int highs = 1 << larger(count - low_bits, 0);
    auto change = [&](int combination) {
      int64 total = 0;
      for (; combination != 0; combination &= combination - 1) {
        total += 2 * parts[lowest_one(combination)].difference;
      }
      return total;
    };
    team.for_each(lows, [&](int i) { low[i] = difference - change(i); });
    team.for_each(highs, [&](int i) { high[i] = change(i << low_bits); });
    Ranked<int64> own{LARGEST_INT64, 0};
    team.for_each(lows, [&](int i) {
      int64 nearest = LARGEST_INT64;
      for (int j = 0; j < highs; ++j) {
        nearest = smaller(nearest, magnitude(low[i] - high[j]));
      }
      for (int j = i == 0; larger(nearest, enough) <= own.value && j < highs; ++j) {
        if (int64 value = larger(magnitude(low[i] - high[j]), enough); value <= own.value) {
          int combination = j << low_bits | i;
          static_assert(DEPTH <= 16, "a lot and a combination share an int");
          int lot = scramble(combination ^ salt) >> 17;
          own = smaller(own, Ranked<int64>{value, lot << DEPTH | combination});
        }
      }
    });
    own = team.least(own);
    return Ranked<int64>{own.value, own.index & ((1 << DEPTH) - 1)};
  }

  DEVICE void make(const Team& team, const Instance& instance, Walk& walk, int from, int to,
                   int combination) const {
    uint64 wanted = 0;
    for (int i = 0; (parts[i].first | parts[i].second) != 0; ++i) {
      wanted |= combination >> i & 1 ? parts[i].second : parts[i].first;
    }
    // The tasks that were passed over stay where they are.
    wanted = present & ~wanted & PASSED_OVER ? ~wanted & gathered : wanted;
    for (uint64 moved = wanted ^ present; moved != 0; moved &= moved - 1) {
      int bit = lowest_one(moved);
      walk.transfer(team, instance, tasks[bit], wanted >> bit & 1 ? from : to);
    }
  }

 private:
  static constexpr int low_bits = DEPTH < 5 ? DEPTH : 5;
  static constexpr int most_tasks = 63;
  static constexpr uint64 PASSED_OVER = 1ull << most_tasks;  // It stands for all the others.

  // Tasks for the first processor and for the second, and how much more the first ones take.
  struct Part {
    int64 difference;
    uint64 first;
    uint64 second;
  };

  Part parts[most_tasks + 2];  // While they are merged, from the least difference up.
  int tasks[most_tasks + 1];
  uint64 gathered;
  uint64 present;  // Those that are on the first processor.
  int64 difference;
  int64 low[1 << low_bits];
  int64 high[1 << (DEPTH - low_bits)];

  DEVICE void insert(int place, Part part) {
    for (; place > 0 && parts[place - 1].difference > part.difference; --place) {
      parts[place] = parts[place - 1];
    }
    parts[place] = part;
  }

  // Makes a part of each task. If differencing is needed, some are passed over, so that it varies.
  DEVICE int gather(const Instance& instance, const TaskLists& lists, int from, int to,
                    Stream& stream) {
    const Task* firsts = lists.tasks(from);
    const Task* seconds = lists.tasks(to);
    int total = lists.count[from] + lists.count[to];
    int wanted = total <= DEPTH + 1
                     ? total
                     : smaller<int>(total - 1 - stream.below(1 + total / 4), most_tasks);
    int64 rest = lists.load[from] - lists.load[to];
    int count = 0;
    present = 0;
    for (int i = 0, j = 0; count < wanted;) {
      bool is_taken = wanted == total || stream.below(total - i - j) < wanted - count;
      bool is_first = j == lists.count[to] || (i < lists.count[from] && firsts[i] < seconds[j]);
      int task = is_first ? firsts[i++] : seconds[j++];
      if (is_taken) {
        tasks[count] = task;
        parts[count] = Part{instance.durations[task], 1ull << count, 0};
        present |= uint64(is_first) << count++;
        rest -= is_first ? instance.durations[task] : -instance.durations[task];
      }
    }
    gathered = (1ull << count) - 1;
    if (count < total) {
      present |= PASSED_OVER;
      gathered |= PASSED_OVER;
      insert(count++, rest >= 0 ? Part{rest, PASSED_OVER, 0} : Part{-rest, 0, PASSED_OVER});
    }
    return count;
  }
};
