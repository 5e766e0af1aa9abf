// The texture heuristic SumHeight (Beck & Fox, 2000), randomised as in Beck's SGMPCS.
//
// With every start in its window equally likely, an operation has some chance of running at each
// time. Contention is the sum of those chances on a machine. It peaks only where one of them stops
// rising or begins to fall, so those are the times that are looked at.
#pragma once
#include "core/random.cuh"
#include "problems/jobshop/tree/tree.cuh"

class Texture {
 public:
  // Two unordered operations that most want a machine at one of the most contended times. `share`
  // says how many of those times may be drawn.
  Pair choose(const Instance& instance, Tree& tree, double share, Stream& stream) {
    int contended = 0;
    for (int machine = 0; machine < instance.machines; ++machine) {
      if (tree.store.has_changed[machine]) {
        tree.store.has_changed[machine] = false;
        measure(instance, tree.store, machine);
      }
      contended += counts[machine];
    }
    if (contended == 0) {
      return tree.any_open_pair(instance);
    }
    int point = ranked(instance, stream.below(larger<int64>(share * contended, 1)));
    Queue queue(instance, point / points);
    return rivals(tree, queue, time_of(tree.store, queue, point % points));
  }

 private:
  static constexpr int points = 2 * QUEUE;

  int contention[MACHINES * points];  // A float's bits. Zero where no unordered pair could meet.
  int counts[MACHINES];

  DEVICE static Time latest_start(const Store& store, int operation) {
    return store.horizon - store.head[BACKWARD][operation] - store.duration[operation];
  }

  DEVICE static Time time_of(const Store& store, Queue queue, int point) {
    int operation = queue.first + point % QUEUE;
    return point < QUEUE ? latest_start(store, operation)
                         : store.head[FORWARD][operation] + store.duration[operation] - 1;
  }

  struct Demand {
    Time earliest;
    Time latest;
    Time duration;
    float chance;  // Of each start.

    DEVICE Demand(const Store& store, int operation)
        : earliest(store.head[FORWARD][operation]),
          latest(latest_start(store, operation)),
          duration(store.duration[operation]),
          chance(1 / float(latest - earliest + 1)) {}

    // How many of them have it running at a time.
    DEVICE Time starts(Time time) const {
      return larger<Time>(smaller(time, latest) - larger(time - duration + 1, earliest) + 1, 0);
    }

    DEVICE float at(Time time) const {
      return float(starts(time)) * chance;
    }
  };

  void measure(const Instance& instance, const Store& store, int machine) {
    Queue queue(instance, machine);
    Time times[points];
    float sum[points] = {};
    Mask present[points] = {};
    Mask meets[points] = {};
    for (int point = 0; point < points; ++point) {
      times[point] = point % QUEUE < queue.count ? time_of(store, queue, point) : -1;
    }
    for (int i = 0; i < queue.count; ++i) {
      Mask open = store.open(queue, i);
      Demand demand(store, queue.first + i);
      VECTOR_LOOP
      for (int point = 0; point < points; ++point) {
        bool may_run = demand.starts(times[point]) > 0;
        sum[point] += demand.at(times[point]);
        meets[point] |= only_if(may_run, present[point] & open);
        present[point] |= only_if(may_run, bit_of(i));
      }
    }
    int count = 0;
    for (int point = 0; point < points; ++point) {
      contention[machine * points + point] = meets[point] != 0 ? bit_cast<int>(sum[point]) : 0;
      count += meets[point] != 0;
    }
    counts[machine] = count;
  }

  // The point with so many above it. Positive floats are ordered as their bits are, so this
  // settles the wanted value's high bits by counting, and then takes a point that has them.
  DEVICE int ranked(const Instance& instance, int rank) const {
    int total = instance.machines * points;
    auto count_from = [&](int least) {
      int count = 0;
      for (int point = 0; point < total; ++point) {
        count += contention[point] >= least;
      }
      return count;
    };
    int low = 1;
    int high = bit_cast<int>(2.0f * QUEUE);
    int above = 0;
    while (high - low > 1 << 14) {
      int middle = low + (high - low) / 2;
      int count = count_from(middle);
      above = count > rank ? above : count;
      (count > rank ? low : high) = middle;
    }
    for (int point = 0;; ++point) {
      if (contention[point] >= low && contention[point] < high && above++ == rank) {
        return point;
      }
    }
  }

  DEVICE static Pair rivals(const Tree& tree, Queue queue, Time time) {
    float demands[QUEUE];
    Mask present = 0;
    for (int i = 0; i < queue.count; ++i) {
      demands[i] = Demand(tree.store, queue.first + i).at(time);
      present |= demands[i] > 0 ? bit_of(i) : 0;
    }
    auto keenest = [&](Mask among) {
      int best = -1;
      for_each_bit(among, [&](int i) {
        bool has_rival = tree.store.open(queue, i) & present;
        best = has_rival && (best < 0 || demands[i] > demands[best]) ? i : best;
      });
      return best;
    };
    int first = keenest(present);
    int second = keenest(tree.store.open(queue, first) & present);
    return tree.roomier(queue.first + first, queue.first + second);
  }
};
