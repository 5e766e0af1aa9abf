// What the log records of a gene pool: the breeder's equation, and allele frequencies.
#pragma once
#include "core/atomics.cuh"
#include "methods/evolutionary/gene_pool.cuh"

struct Statistics {
  double selection_differential;
  double response;
  double heritability;
  int64 converged_at;
};

constexpr int ALLELES = IS_BITS ? 1 : VALUES;  // Of bits, only the ones are counted.

// Of objectives.
struct Sums {
  double before;
  double selected;
  double after;
};

struct Measurement {
  const Member* last_generation;  // It is still in the second buffer.
  Statistics* statistics;
  float*
      frequencies;  // Of each allele at the first `loci` genes, among the first `sample` members.
  int64 loci;
  int64 sample;
  int* counts;  // Laid out likewise, and zero between measurements.
  Sections sections;

  DEVICE Sums sums(const Team& team, const Population& population, const Variation& variation,
                   Section section) const {
    const Member* members = population.island(section.island);
    const Member* last = last_generation + section.island * population.size;
    const int* parents = variation.parents + section.island * population.size;
    auto sum = [&](int count, auto score) {
      return team.sum_doubles(count,
                              [&](int i) { return double(score(section.first + i).objective); });
    };
    int selected = smaller<int>(section.count, variation.count - section.first);
    return Sums{sum(section.count, [&](int i) { return last[i].score; }),
                sum(selected, [&](int i) { return last[parents[i]].score; }),
                sum(section.count, [&](int i) { return members[i].score; })};
  }

  DEVICE Sums noted_sums(const Team& team) const {
    auto sum = [&](double Sums::* part) {
      return team.sum_doubles(sections.count, [&](int number) {
        return sections.finding<Sums>(team.index, number).*part;
      });
    };
    return Sums{sum(&Sums::before), sum(&Sums::selected), sum(&Sums::after)};
  }
};

// One lane calls add(allele, how many) for some members' genes at a locus.
template <typename Add>
DEVICE void count_locus(const Member* members, int count, int locus, Add add) {
  int ones = 0;
  for (int i = 0; i < count; ++i) {
    int gene = members[i].solution.get(locus);
    if constexpr (IS_BITS) {
      ones += gene;
    } else {
      add(gene, 1);
    }
  }
  if constexpr (IS_BITS) {
    add(0, ones);
  }
}

// A team owns a section.
KERNEL(sum_breeding, NoWorkspace, Population population, Variation variation,
       Measurement measurement) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Section section = measurement.sections.own(team, population.size);
    measurement.sections.post(team, section,
                              measurement.sums(team, population, variation, section));
  });
}

// A team owns a chunk of a large island's sample, with a lane for each locus.
KERNEL(count_alleles, NoWorkspace, Population population, Measurement measurement) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    Chunk chunk(team, measurement.sample);
    team.for_each(measurement.loci, [&](int locus) {
      int* counts = measurement.counts + (chunk.island * measurement.loci + locus) * ALLELES;
      count_locus(population.island(chunk.island) + chunk.first, chunk.count, locus,
                  [&](int allele, int found) { atomic_add(counts[allele], found); });
    });
  });
}

// A team owns an island, and measures the step from its last generation.
KERNEL(measure_breeding, NoWorkspace, Population population, Evolution evolution,
       Variation variation, Measurement measurement, int64 has_bred, int64 has_counts) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    int size = population.size;
    Statistics measured{0, 0, 0, evolution.islands[team.index].converged_at};
    if (has_bred) {
      Sums sums =
          measurement.sections.count > 1
              ? measurement.noted_sums(team)
              : measurement.sums(team, population, variation, Section::whole(team.index, size));
      double before = sums.before / size;
      double selected = sums.selected / variation.count;
      measured.selection_differential = selected - before;
      measured.response = sums.after / size - before;
      measured.heritability = selected != before ? measured.response / (selected - before) : 0;
    }
    team.once([&] { measurement.statistics[team.index] = measured; });

    // A lane owns a locus, so members need no barrier between them.
    team.for_each(measurement.loci, [&](int locus) {
      int64 first = (team.index * measurement.loci + locus) * ALLELES;
      int* counts = measurement.counts + first;
      if (!has_counts) {
        count_locus(population.island(team.index), measurement.sample, locus,
                    [&](int allele, int found) { counts[allele] += found; });
      }
      for (int allele = 0; allele < ALLELES; ++allele) {
        measurement.frequencies[first + allele] = double(counts[allele]) / measurement.sample;
        counts[allele] = 0;
      }
    });
  });
}
