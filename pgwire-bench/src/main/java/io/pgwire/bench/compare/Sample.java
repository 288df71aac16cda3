package io.pgwire.bench.compare;

import java.util.Arrays;
import java.util.EnumMap;
import java.util.Map;
import java.util.stream.Collectors;

/** What one trial measured. */
record Sample(Map<Figure, Double> figures) {
  static final String PREFIX = "sample ";

  static Sample of(Figure figure, double value) {
    return new Sample(Map.of(figure, value));
  }

  Sample with(Figure figure, double value) {
    Map<Figure, Double> more = new EnumMap<>(figures);
    more.put(figure, value);
    return new Sample(more);
  }

  Sample without(Figure figure) {
    Map<Figure, Double> fewer = new EnumMap<>(figures);
    fewer.remove(figure);
    return new Sample(fewer);
  }

  /** Returns NaN for a figure that was not measured. */
  double get(Figure figure) {
    return figures.getOrDefault(figure, Double.NaN);
  }

  /** Returns the line by which a forked JVM reports this sample. */
  String line() {
    return figures.keySet().stream()
        .map(figure -> figure + "=" + get(figure))
        .collect(Collectors.joining(" ", PREFIX, ""));
  }

  static Sample parse(String line) {
    return new Sample(
        Arrays.stream(line.substring(PREFIX.length()).split(" "))
            .map(pair -> pair.split("=", 2))
            .collect(
                Collectors.toMap(
                    pair -> Figure.valueOf(pair[0]), pair -> Double.valueOf(pair[1]))));
  }
}
