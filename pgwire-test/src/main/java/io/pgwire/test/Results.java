package io.pgwire.test;

import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/**
 * Collects what a check has to say, each thing once. The compiler copies a finally block, and so
 * its calls.
 */
final class Results {
  private record Line(Place place, String text) {}

  private final Set<Line> findings = new LinkedHashSet<>();
  private final Set<Line> unchecked = new LinkedHashSet<>();
  private final Set<Line> warnings = new LinkedHashSet<>();
  private int checked;

  void finding(Place place, String problem) {
    findings.add(new Line(place, problem));
  }

  void unchecked(Place place, String reason) {
    unchecked.add(new Line(place, reason));
  }

  void warning(Place place, String problem) {
    warnings.add(new Line(place, problem));
  }

  void countChecked() {
    checked++;
  }

  /** Returns the report, or throws the findings. */
  SqlCheck.Report report() {
    List<String> all = print(findings);
    if (!all.isEmpty()) {
      throw new AssertionError(
          "the SQL check has "
              + all.size()
              + (all.size() == 1 ? " finding" : " findings")
              + ":\n\n"
              + String.join("\n\n", all));
    }
    return new SqlCheck.Report(checked, print(unchecked), print(warnings));
  }

  private static List<String> print(Set<Line> lines) {
    return lines.stream()
        .sorted(
            Comparator.comparing((Line line) -> line.place.file())
                .thenComparingInt(line -> line.place.line()))
        .map(line -> line.place + ": " + line.text)
        .distinct()
        .toList();
  }
}
