// The policies of `migration.cuh` that look at every member, for islands with sections.
#pragma once
#include "methods/migration.cuh"
#include "methods/sections.cuh"

// A team owns a section.
KERNEL(find_leaders, NoWorkspace, Population population, Sections sections) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = sections.own(team, population.size);
    const Member* members = population.island(section.island);
    sections.note_leader(team, section, [&](int i) { return members[i].cost; });
  });
}

// A team owns an island.
KERNEL(emigrate_leaders, NoWorkspace, Population population, Sections sections, Member* mailbox,
       int64 count) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    const Member* members = population.island(team.index);
    sections.best_few(
        team, population.size, count, [&](int i) { return members[i].cost; },
        [&](int rank, int i) { team.copy(mailbox[team.index * count + rank], members[i]); });
  });
}

// In each round of the three launches below, every island takes its next arrival.
struct Immigration {
  const Member* mailbox;
  const int64* offsets;
  Arrival* arrivals;
  MigrationPolicy policy;

  // Null if the island has had them all.
  DEVICE Arrival* next(const Grid& grid, int island) const {
    int64 i = offsets[island] + grid.round;
    return i < offsets[island + 1] ? arrivals + i : nullptr;
  }
};

DEVICE bool is_flagged(const Team& team, const Sections& sections, int island) {
  return team.sum(sections.count, [&](int number) { return sections.note(island, number).flag; });
}

struct Victims {
  Ranked<Cost> most_crowded;
  Ranked<Cost> worst;

  DEVICE Victims with(const Victims& other) const {
    return Victims{smaller(most_crowded, other.most_crowded), smaller(worst, other.worst)};
  }
};

// A team owns a section, and flags it if one of its members shuts the migrant out.
KERNEL(screen_migrant, DistanceMetric, Population population, Sections sections,
       Immigration immigration) {
  for_each_team<DistanceMetric>(grid, [&](const Team& team, DistanceMetric& metric) {
    Section section = sections.own(team, population.size);
    const Arrival* arrival = immigration.next(grid, section.island);
    bool is_shut = false;
    if (arrival && immigration.policy.replace == Replace::similar) {
      Newcomer migrant(team, *population.instance, metric, immigration.mailbox[arrival->slot],
                       population.ledgers[section.island].separation);
      is_shut =
          migrant.is_shut_out(population.island(section.island) + section.first, section.count);
    }
    team.once([&] { sections.note(section.island, section.number).flag = is_shut; });
  });
}

// A team owns a section.
KERNEL(find_victims, DistanceMetric, Population population, Sections sections,
       Immigration immigration) {
  for_each_team<DistanceMetric>(grid, [&](const Team& team, DistanceMetric& metric) {
    Section section = sections.own(team, population.size);
    const Arrival* arrival = immigration.next(grid, section.island);
    if (!arrival || is_flagged(team, sections, section.island)) {
      return;
    }
    Member* members = population.island(section.island);
    if (immigration.policy.replace == Replace::similar) {
      Newcomer migrant(team, *population.instance, metric, immigration.mailbox[arrival->slot],
                       population.ledgers[section.island].separation);
      migrant.crowd(members + section.first, section.count);
    }
    Victims victims{section.arg_min(team, [&](int i) { return members[i].crowding; }),
                    section.arg_min(team, [&](int i) { return -members[i].cost; })};
    sections.post(team, section, victims);
  });
}

// A team owns an island.
KERNEL(admit_migrant, NoWorkspace, Population population, Sections sections,
       Immigration immigration) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Arrival* arrival = immigration.next(grid, team.index);
    if (!arrival) {
      return;
    }
    const Member& migrant = immigration.mailbox[arrival->slot];
    const Member* members = population.island(team.index);
    int place = REJECTED;
    if (!is_flagged(team, sections, team.index)) {
      auto [most_crowded, worst] = sections.merged<Victims>(team, team.index);
      int64 separation = population.ledgers[team.index].separation;
      place = immigration.policy.replace == Replace::similar
                  ? crowded_or_worst(members, migrant, separation, most_crowded.index,
                                     [place = worst.index] { return place; })
                  : immigration.policy.if_beaten(members, worst.index, migrant);
    }
    receive(team, population, *arrival, migrant, place);
  });
}
