// A child that is like an earlier one is mutated until it is new, or until the island seems to hold
// every solution nearby. The mutations draw from one stream, so they are made in order.
#pragma once
#include "core/atomics.cuh"
#include "methods/evolutionary/generations.cuh"

// An island's children, and a hash table of the earliest child with each solution.
struct Roll {
  static constexpr int empty = -1;

  Member* children;
  int* table;
  int slots;

  DEVICE Roll(const Population& population, Generation generation, int* tables, int island)
      : children(generation.members + island * population.size),
        table(tables + 2 * island * population.size),
        slots(2 * population.size) {}

  // Makes child i new and enters it. Returns a later child that this makes a duplicate, or `empty`.
  DEVICE int enter(const Team& team, const Instance& instance, int i, Stream& stream) const {
    Solution& child = children[i].solution;
    for (int tries = 0; tries < MOST_TRIES; ++tries) {
      int slot = mix(fingerprint(team, child)) % slots;
      while (table[slot] != empty && !are_alike(child, children[table[slot]].solution)) {
        slot = (slot + 1) % slots;
      }
      if (int holder = table[slot]; holder == empty || holder > i) {
        team.once([&] { table[slot] = i; });
        return holder;
      }
      Stream own{stream.word()};
      team.once([&] { instance.mutate_at<Kind::MUTATION>(child, own.below(GENES), own); });
    }
    return empty;
  }

  // One lane's work, while others enter theirs. Returns the later of two that are alike, or
  // `empty`.
  DEVICE int enter_as_it_is(int i) const {
    const Solution& child = children[i].solution;
    uint64 hash = 0;
    for (int term = 0; term < HASH_TERMS; ++term) {
      hash += hash_term(child, term);
    }
    for (int slot = mix(hash) % slots;; slot = (slot + 1) % slots) {
      int holder = atomic_replace(table[slot], empty, i);
      if (holder == empty) {
        return empty;
      }
      if (are_alike(child, children[holder].solution)) {
        return larger(atomic_min(table[slot], i), i);
      }
    }
  }
};

struct Duplicates {
  int* tables;  // Two slots for each member.
  // With sections, the duplicates are marked first, and their sections flagged.
  bool* marks;
  Sections sections;

  DEVICE void mark(const Population& population, int island, int i) const {
    if (i != Roll::empty) {
      marks[island * population.size + i] = true;
      claim(&sections.note(island, i / int(sections.length)).flag);
    }
  }

  // The first marked child from i on, or the island's size.
  DEVICE int next_marked(const Team& team, int size, int i) const {
    const bool* own = marks + int64(team.index) * size;
    while (i < size) {
      int number = i / int(sections.length);
      Section section = sections.at(team.index, number, size);
      int end = section.first + section.count;
      i += team.find_first(end - i, [&](int k) { return own[i + k]; });
      if (i < end) {
        return i;
      }
      ++number;
      number += team.find_first(sections.count - number,
                                [&](int k) { return sections.note(team.index, number + k).flag; });
      i = number * sections.length;
    }
    return size;
  }
};

// A team owns a section.
KERNEL(clear_rolls, NoWorkspace, Population population, Duplicates duplicates) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = duplicates.sections.own(team, population.size);
    int64 first = section.island * population.size + section.first;
    team.for_each(2 * section.count,
                  [&](int i) { duplicates.tables[2 * first + i] = Roll::empty; });
    team.for_each(section.count, [&](int i) { duplicates.marks[first + i] = false; });
    team.once([&] { duplicates.sections.note(section.island, section.number).flag = 0; });
  });
}

// A lane owns a child.
KERNEL(mark_duplicates, NoWorkspace, Population population, Generations generations,
       Duplicates duplicates) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, population.size);
    Roll roll(population, generations.children(grid), duplicates.tables, chunk.island);
    team.for_each(chunk.count, [&](int i) {
      duplicates.mark(population, chunk.island, roll.enter_as_it_is(chunk.first + i));
    });
  });
}

// A team owns an island. It enters every child, or with sections only those that are marked.
KERNEL(reject_duplicates, NoWorkspace, Population population, Generations generations,
       Duplicates duplicates) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    int size = population.size;
    Roll roll(population, generations.children(grid), duplicates.tables, team.index);
    Stream stream =
        population.island_random(team.index, generations.iteration(grid), Purpose::select).stream();
    bool are_marked = duplicates.sections.count > 1;
    if (!are_marked) {
      team.for_each(roll.slots, [&](int slot) { roll.table[slot] = Roll::empty; });
    }
    for (int i = 0; (i = are_marked ? duplicates.next_marked(team, size, i) : i) < size; ++i) {
      if (int later = roll.enter(team, *population.instance, i, stream); later != Roll::empty) {
        team.once([&] { duplicates.mark(population, team.index, later); });
      }
    }
  });
}
