package io.pgwire.bench.compare;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The samples of all rounds. */
final class Results {
  private record Key(String workload, Contender contender) {}

  private final Map<Key, List<Sample>> samples = new HashMap<>();
  final List<String> failures = new ArrayList<>();

  void add(String workload, Contender contender, Sample sample) {
    samples.computeIfAbsent(new Key(workload, contender), key -> new ArrayList<>()).add(sample);
  }

  /** Returns a figure for each round, or none if it was not measured. */
  List<Double> rounds(String workload, Contender contender, Figure figure) {
    return samples.getOrDefault(new Key(workload, contender), List.of()).stream()
        .map(sample -> sample.get(figure))
        .filter(value -> !value.isNaN())
        .toList();
  }

  static double median(List<Double> values) {
    List<Double> sorted = values.stream().sorted().toList();
    return (sorted.get((sorted.size() - 1) / 2) + sorted.get(sorted.size() / 2)) / 2;
  }
}
