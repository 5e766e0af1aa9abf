// The further kernels of a generation on islands with sections, in the order in which they run.
// All but the last replace `choose_parents`. Only truncation narrows a cut, and only it and
// proportionate selection have tickets.
#pragma once
#include "core/atomics.cuh"
#include "methods/evolutionary/generations.cuh"

constexpr int DIGITS = 256;
constexpr int CUT_PASSES = Selector::rule == Selection::truncation ? sizeof(Cost) : 1;

struct Histogram {
  int counts[DIGITS];
};

// What an island's sections find out together. The worst surviving rank is found by radix
// selection: each pass settles one byte of its distance from the best, highest first.
struct Census {
  Spread spread;
  Cut cuts[CUT_PASSES];  // As each pass begins.
  Histogram histograms[CUT_PASSES];

  DEVICE int passes() const {
    int bytes = 0;
    for (uint64 rest = uint64(spread.worst) - uint64(spread.best); rest != 0; rest /= DIGITS) {
      ++bytes;
    }
    return bytes;
  }

  DEVICE int shift(int pass) const {
    return 8 * (passes() - 1 - pass);
  }

  DEVICE Cut cut_after(const Team& team, int passes_made, int64 survivors) const {
    if (passes_made == 0) {
      return Cut{spread.best, 0};
    }
    Cut cut = cuts[passes_made - 1];
    const int* counts = histograms[passes_made - 1].counts;
    int whole_digits = 0;  // Those whose members all survive, with room to spare.
    int better = 0;
    auto count = [&](int digit) { return counts[digit]; };
    team.prefix_sum(DIGITS, count, [&](int digit, int before) {
      bool is_whole = cut.better + before + count(digit) < survivors;
      whole_digits += is_whole;
      better += is_whole ? count(digit) : 0;
    });
    uint64 step = uint64(team.total(whole_digits)) << shift(passes_made - 1);
    return Cut{Cost(uint64(cut.rank) + step), cut.better + team.total(better)};
  }
};

EXPORT_SIZE(Census)

// What the team that owns a section of the parents works with.
struct Electorate {
  Section section;
  Generation own;  // Of the whole island.
  Selector selector;
  Fitness fitness;

  DEVICE Electorate(Section section, const Population& population, const Evolution& evolution,
                    Generation parents)
      : section(section),
        own(parents.from(section.island * population.size)),
        selector(evolution.selector(population, section.island, own)),
        fitness(evolution.islands[section.island].fitness) {}

  // Calls use(the `Cut` or the `Wheel`), if the selection has tickets.
  template <typename Use>
  DEVICE void with_allotment(const Team& team, const Census& census, Use use) const {
    if constexpr (Selector::rule == Selection::truncation) {
      use(census.cut_after(team, census.passes(), selector.settings.survivors));
    } else if constexpr (Selector::rule == Selection::proportionate) {
      use(Wheel(census.spread, fitness));
    }
  }
};

// A team owns a section.
KERNEL(survey_parents, NoWorkspace, Population population, Evolution evolution,
       Generations generations, Sections sections) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    Electorate voters(section, population, evolution, generations.parents(grid));
    voters.own.penalize(team, section, voters.fitness);
    if (generations.elite_count > 0) {
      sections.note_leader(team, section, [&](int i) { return voters.own.ranks[i]; });
    }
    if constexpr (Selector::has_tickets) {
      sections.post(team, section, voters.selector.survey(team, section, voters.fitness));
    }
  });
}

// A team owns an island. It lists the elites, and opens the census.
KERNEL(merge_surveys, NoWorkspace, Population population, Generations generations,
       Sections sections, Census* censuses) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Generation own = generations.parents(grid).from(team.index * population.size);
    int* elites = generations.elites + team.index * generations.elite_count;
    sections.best_few(
        team, population.size, generations.elite_count, [&](int i) { return own.ranks[i]; },
        [&](int place, int i) { team.once([&] { elites[place] = i; }); });
    if constexpr (Selector::has_tickets) {
      Census& census = censuses[team.index];
      Spread spread = sections.merged<Spread>(team, team.index);
      team.once([&] { census.spread = spread; });
      if constexpr (Selector::rule == Selection::truncation) {
        team.for_each(census.passes() * DIGITS,
                      [&](int i) { census.histograms[i / DIGITS].counts[i % DIGITS] = 0; });
      }
    }
  });
}

// A team owns a section. Of the members that the earlier passes left in doubt, it counts those with
// each value of the next byte.
KERNEL(narrow_cut, Histogram, Population population, Evolution evolution, Generations generations,
       Sections sections, Census* censuses, int64 pass) {
  if constexpr (Selector::rule == Selection::truncation) {
    for_each_team<Histogram>(grid, [&](const Team& team, Histogram& histogram) {
      Section section = sections.own(team, population.size);
      Census& census = censuses[section.island];
      if (pass >= census.passes()) {
        return;
      }
      const Cost* ranks = generations.parents(grid).ranks + section.island * population.size;
      Cut cut = census.cut_after(team, pass, evolution.selection.survivors);
      int shift = census.shift(pass);
      if (section.number == 0) {
        team.once([&] { census.cuts[pass] = cut; });
      }
      team.for_each(DIGITS, [&](int digit) { histogram.counts[digit] = 0; });
      section.for_each(team, [&](int i) {
        if (uint64 digit = (uint64(ranks[i]) - uint64(cut.rank)) >> shift; digit < DIGITS) {
          if constexpr (Team::lanes == 1) {
            ++histogram.counts[digit];
          } else {
            atomic_add(histogram.counts[digit], 1);
          }
        }
      });
      team.for_each(DIGITS, [&](int digit) {
        if (histogram.counts[digit] > 0) {
          atomic_add(census.histograms[pass].counts[digit], histogram.counts[digit]);
        }
      });
    });
  }
}

// A team owns a section.
KERNEL(count_tickets, NoWorkspace, Population population, Evolution evolution,
       Generations generations, Sections sections, const Census* censuses) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    Electorate voters(section, population, evolution, generations.parents(grid));
    voters.with_allotment(team, censuses[section.island], [&](auto allotment) {
      auto share = [&](int i) { return voters.selector.share(allotment, section.first + i); };
      sections.post(team, section, team.sum(section.count, share));
    });
  });
}

// A team owns a section.
KERNEL(deal_tickets, NoWorkspace, Population population, Evolution evolution,
       Generations generations, Sections sections, const Census* censuses) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    Electorate voters(section, population, evolution, generations.parents(grid));
    voters.with_allotment(team, censuses[section.island], [&](auto allotment) {
      auto counted = [&](int number) { return sections.finding<int64>(section.island, number); };
      voters.selector.deal(team, section, allotment, team.sum(section.number, counted));
    });
  });
}

// A team owns a section, and notes its outcome for `conclude`.
KERNEL(survey_children, NoWorkspace, Population population, Evolution evolution,
       Generations generations, Sections sections) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    Generation own = generations.children(grid).from(section.island * population.size);
    Fitness fitness = evolution.islands[section.island].fitness;
    sections.post(team, section, Outcome::of(team, own, section, fitness));
  });
}
