// What the log records of a gene pool: the breeder's equation, and allele frequencies.
#pragma once
#include "methods/evolutionary/gene_pool.cuh"

struct Statistics {
  double selection_differential;
  double response;
  double heritability;
  int64 converged_at;
};

// A team owns an island whose last generation is still in the second buffer, and measures the step
// from it. It also finds the frequency of each value at the first `loci` genes (of a one, for
// bits).
KERNEL(measure_breeding, NoWorkspace, Population population, Evolution evolution,
       const Member* last_generation, Variation variation, Statistics* statistics, int64 has_bred,
       float* all_frequencies, int64 loci) {
  for_each_team<NoWorkspace>(grid, [&](const Team& team, NoWorkspace&) {
    constexpr int alleles = IS_BITS ? 1 : VALUES;
    int size = population.size;
    const Member* members = population.island(team.index);
    const Member* last = last_generation + team.index * population.size;
    const int* parents = variation.parents + team.index * population.size;
    Statistics measured{0, 0, 0, evolution.islands[team.index].converged_at};
    if (has_bred) {
      auto mean = [&](int count, auto member) {
        return team.sum_doubles(count, [&](int i) { return double(member(i).objective); }) / count;
      };
      double before = mean(size, [&](int i) { return last[i].score; });
      double selected = mean(variation.count, [&](int i) { return last[parents[i]].score; });
      measured.selection_differential = selected - before;
      measured.response = mean(size, [&](int i) { return members[i].score; }) - before;
      measured.heritability = selected != before ? measured.response / (selected - before) : 0;
    }
    team.once([&] { statistics[team.index] = measured; });

    // Members are drawn alike, so the first ones are a fair sample. Floats count this far exactly.
    int sample = smaller(size, 1 << 16);
    float* frequencies = all_frequencies + team.index * loci * alleles;
    // A lane owns a locus, so members need no barrier between them.
    team.for_each(loci, [&](int locus) {
      float* own = frequencies + locus * alleles;
      for (int allele = 0; allele < alleles; ++allele) {
        own[allele] = 0;
      }
      int ones = 0;
      for (int i = 0; i < sample; ++i) {
        int gene = members[i].solution.get(locus);
        if constexpr (IS_BITS) {
          ones += gene;
        } else {
          ++own[gene];
        }
      }
      for (int allele = 0; allele < alleles; ++allele) {
        own[allele] = (IS_BITS ? ones : double(own[allele])) / sample;
      }
    });
  });
}
