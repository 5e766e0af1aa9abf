// Reactive tabu search (Battiti & Tecchiolli, 1994; Osman & Kelly, chapters 21 and 33). The tenure
// grows when solutions recur and shrinks when they do not, and many recurrences set off an escape.
#pragma once
#include "methods/local/context.cuh"

// Solutions seen, by hash. A newcomer takes the place of an older one with the same slot.
struct Visits {
  static constexpr int slots = REACTIVE ? 1024 : 1;

  struct Entry {
    uint32 tag : 28;
    uint32 repeats : 4;
    uint32 when;
  } entries[slots];
};

struct Reaction {
  static constexpr int often = 3;  // Both the paper's REP and its CHAOS.

  double tenure;
  double cycle;  // A moving average of the time between recurrences.
  int64 last_change;
  int frequent;     // Solutions that have recurred often since the last escape.
  int escape_left;  // Random moves still to make.

  DEVICE void begin(const Team& team, Visits& visits, int first_tenure) {
    forget(team, visits);
    tenure = larger(first_tenure, 1);
    cycle = 1;
  }

  // Looks at the present solution, and says whether the next move is to be a random one.
  DEVICE bool escapes(const SearchContext& context, Visits& visits, int64 now, int longest,
                      Random& random) {
    if constexpr (REACTIVE) {
      if (escape_left == 0) {
        react(context, visits, now, longest, random);
      }
      if (escape_left > 0) {
        --escape_left;
        return true;
      }
    }
    return false;
  }

 private:
  DEVICE static void forget(const Team& team, Visits& visits) {
    team.for_each(Visits::slots, [&](int i) { visits.entries[i] = Visits::Entry{0, 0, 0}; });
  }

  DEVICE void react(const SearchContext& context, Visits& visits, int64 now, int longest,
                    Random& random) {
    uint64 hash = mix(fingerprint(context.team, context.walk.solution()));
    Visits::Entry& entry = visits.entries[hash % Visits::slots];
    uint32 tag = uint32(hash >> 36) | 1;
    int repeats = entry.tag == tag ? smaller<int>(entry.repeats + 1, often + 1) : 0;
    uint32 interval = uint32(now) - entry.when;
    context.team.once([&] { entry = Visits::Entry{tag, uint32(repeats), uint32(now)}; });
    if (repeats > often && ++frequent > often) {
      frequent = 0;
      escape_left = 1 + int(cycle / 2) + random.below(1 + int(cycle / 2));
      forget(context.team, visits);
    } else if (repeats > 0) {
      cycle = 0.9 * cycle + 0.1 * smaller<uint32>(interval, 2 * longest + 2);
      tenure = smaller<double>(1.1 * tenure + 1, longest);
      last_change = now;
    } else if (now - last_change > cycle) {
      tenure = larger(0.9 * tenure, 1.0);
      last_change = now;
    }
  }
};
