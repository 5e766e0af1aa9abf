// Lists every schedule within a horizon, as the orders of all pairs on a machine. On one thread.
#pragma once
#include "problems/jobshop/tree/tree.cuh"

struct Lister {
  Tree tree;
  int64 has_begun;
  Index waiting[SLOTS];
  Index ready[SLOTS];

  // Heads cannot show a cycle of operations that take no time, so this sorts the graph.
  bool is_acyclic(const Instance& instance) {
    const Store& store = tree.store;
    int sorted = 0;
    for (int machine = 0; machine < instance.machines; ++machine) {
      Queue queue(instance, machine);
      for (int operation = queue.first; operation < queue.first + queue.count; ++operation) {
        waiting[operation] = instance.job_before[FORWARD][operation] != NONE;
        for_each_bit(store.before[FORWARD][operation], [&](int) { ++waiting[operation]; });
        if (waiting[operation] == 0) {
          ready[sorted++] = operation;
        }
      }
    }
    auto release = [&](int operation) {
      if (operation != NONE && --waiting[operation] == 0) {
        ready[sorted++] = operation;
      }
    };
    for (int i = 0; i < sorted; ++i) {
      int base = instance.first_slot(instance.machine[ready[i]], FORWARD);
      release(instance.job_before[BACKWARD][ready[i]]);
      for_each_bit(store.before[BACKWARD][ready[i]], [&](int place) { release(base + place); });
    }
    return sorted == instance.operations;
  }

  // The pairs with the least room come first, so that dead ends show early.
  Pair tightest(const Instance& instance) const {
    return tree.least_open_pair(
        instance, [&](int first, int second) { return tree.store.best_slack(first, second); });
  }
};

EXPORT_SIZE(Lister)

// Visits up to `nodes` nodes, and writes a row of `count` flags for each schedule among them:
// whether each of the `pairs` is in its given order. `report` gets the rows, and whether the tree
// is done.
KERNEL(list_schedules, NoWorkspace, const Instance* instance, Lister* lister, int64 horizon,
       int64 nodes, const Pair* pairs, int64 count, bool* rows, int64* report) {
  for_each_team<NoWorkspace>(grid, [&](const Team&, NoWorkspace&) {
    Tree& tree = lister->tree;
    if (!lister->has_begun) {
      tree.restart(*instance, horizon, 0);
      lister->has_begun = true;
    }
    int64 found = 0;
    for (int64 node = 0; node < nodes && (tree.is_consistent || tree.can_backtrack()); ++node) {
      if (!tree.is_consistent) {
        tree.backtrack(*instance);
      } else if (Pair pair = lister->tightest(*instance); pair.exists()) {
        tree.branch(*instance, pair, 0, 0);
      } else {
        for (int i = 0; i < count; ++i) {
          int place =
              pairs[i].first - instance->first_slot(instance->machine[pairs[i].first], FORWARD);
          rows[found * count + i] = tree.store.before[FORWARD][pairs[i].second] & bit_of(place);
        }
        found += lister->is_acyclic(*instance);
        tree.is_consistent = false;
      }
    }
    report[0] = found;
    report[1] = !tree.is_consistent && !tree.can_backtrack();
  });
}
