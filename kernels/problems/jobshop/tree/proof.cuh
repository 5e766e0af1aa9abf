// Raises the bound in stages, each of which shows that no schedule fits within some horizon.
//
// All islands work on one stage. They build the same top of its tree by looking ahead, without
// talking, and each takes the branches that hash to it. Below that, each goes by where it has
// failed before, as in Grimes & Hebrard's weighted degrees.
#pragma once
#include "problems/jobshop/tree/context.cuh"

class Proof {
 public:
  // No shorter schedule lies in this island's share. It counts only beside all the other shares.
  int64 share_bound;

  DEVICE bool is_working() const {
    return is_open;
  }

  // Between rounds, with what all islands know. Each stage is to take a few times the last's work.
  void plan(int64 best, int64 bound, int64 iteration) {
    int64 effort = iteration - began;
    bool is_settled = horizon < bound || horizon >= best;
    bool is_hopeless = horizon > bound && effort > 64 * larger<int64>(last_effort, 1024);
    if (stride > 0 && !is_settled && !is_hopeless) {
      return;
    }
    if (stride == 0) {
      stride = (best - bound) / 8.0;
    } else if (!is_settled) {
      stride = (horizon + 1 - bound) / 4.0;
      last_effort *= 2;
    } else if (horizon < bound) {
      double growth = double(effort) / larger<int64>(last_effort, 256);
      stride *= growth < 2 ? 1.4 : growth < 8 ? 1 : 0.6;
      last_effort = effort;
    }
    stride = larger(stride, 1.0);
    horizon = best - bound <= 1.5 * stride ? best - 1 : bound - 1 + int64(stride);
    began = iteration;
    share_bound = 0;
    is_open = needs_root = true;
  }

  // Visits one node, and says whether it was a fail or a schedule.
  bool step(const TreeContext& context, int islands) {
    const Instance& instance = context.instance;
    Share share{int(context.population.first_island + context.team.index), islands};
    if (needs_root) {
      tree.restart(instance, horizon, 1);
      needs_root = false;
    } else if (!tree.is_consistent) {
      tree.backtrack(instance);
    } else if (!(tree.label < share.leaves() ? split(instance, share) : branch(instance))) {
      context.read_leaf(tree, found);
      context.offer(found, context.worst());
      is_open = false;
      return true;
    }
    if (tree.is_consistent) {
      return false;
    }
    for (int operation : tree.store.culprits) {
      ++weight[operation];
    }
    if (!tree.can_backtrack()) {
      share_bound = horizon + 1;
      is_open = false;
    }
    return true;
  }

 private:
  static constexpr int probes = 16;
  static constexpr int leaves_each = 32;  // At least, so that the shares are about even.

  // Nodes at the top are labelled as in a binary heap, from 1.
  struct Share {
    int island;
    int islands;

    DEVICE int leaves() const {
      return leaves_each << (63 - __builtin_clzll(2 * islands - 1));
    }

    // Each run of as many leaves as there are islands is dealt out from a random one.
    DEVICE bool has_leaf_under(int label) const {
      int first = label;
      int count = 1;
      for (; first < leaves(); first *= 2) {
        count *= 2;
      }
      for (int run = first / islands; run * islands < first + count; ++run) {
        int own = run * islands + (island + mix(run) % islands) % islands;
        if (first <= own && own < first + count) {
          return true;
        }
      }
      return false;
    }
  };

  Tree tree;
  Member found;
  float weight[Store::room];
  double stride;
  int64 horizon;
  int64 began;
  int64 last_effort;
  bool is_open;
  bool needs_root;

  // How much room a pair has either way, for its size.
  DEVICE float looseness(int first, int second) const {
    const Store& store = tree.store;
    return float(store.best_slack(first, second) + 1) /
           float(smaller(store.duration[first], store.duration[second]) + 1);
  }

  bool branch(const Instance& instance) {
    Pair best = tree.least_open_pair(instance, [&](int first, int second) {
      return looseness(first, second) / (1 + weight[first] + weight[second]);
    });
    if (best.exists()) {
      tree.branch(instance, tree.roomier(best.first, best.second), tree.label, tree.label);
    }
    return best.exists();
  }

  DEVICE double total_room(const Instance& instance) const {
    const Store& store = tree.store;
    double total = 0;
    for (int slot = 0; slot < instance.slots; ++slot) {
      total += store.horizon - store.head[FORWARD][slot] - store.head[BACKWARD][slot];
    }
    return total;
  }

  // Tries both orders of the tightest pairs, and takes the pair that narrows most either way. This
  // must depend on nothing but the node, or the islands' shares would not make up one tree.
  bool split(const Instance& instance, Share share) {
    float tightest[probes];
    Pair pairs[probes];
    int count = 0;
    tree.for_each_open_pair(instance, [&](int first, int second) {
      float entry = looseness(first, second);
      int place = count < probes ? count++ : probes;
      for (; place > 0 && entry < tightest[place - 1]; --place) {
        tightest[smaller(place, probes - 1)] = tightest[place - 1];
        pairs[smaller(place, probes - 1)] = pairs[place - 1];
      }
      if (place < probes) {
        tightest[place] = entry;
        pairs[place] = Pair{first, second};
      }
    });
    int label = tree.label;
    double room = total_room(instance);
    Ranked<double> best{1, 0};
    for (int i = 0; i < count; ++i) {
      double product = -1;
      const Pair orders[] = {pairs[i], pairs[i].reversed()};
      for (Pair pair : orders) {
        tree.branch(instance, pair, label, Tree::NO_ALTERNATIVE);
        bool is_possible = tree.is_consistent;
        product *= 1 + room - total_room(instance);
        tree.retract(instance);
        if (!is_possible) {
          tree.branch(instance, pair.reversed(), label, Tree::NO_ALTERNATIVE);
          return true;
        }
      }
      best = smaller(best, Ranked<double>{product, i});
    }
    if (count > 0) {
      Pair pair = tree.roomier(pairs[best.index].first, pairs[best.index].second);
      int other = share.has_leaf_under(2 * label + 1) ? 2 * label + 1 : Tree::NO_ALTERNATIVE;
      if (share.has_leaf_under(2 * label)) {
        tree.branch(instance, pair, 2 * label, other);
      } else {
        tree.branch(instance, pair.reversed(), other, Tree::NO_ALTERNATIVE);
      }
    }
    return count > 0;
  }
};
