package io.pgwire.bench.compare;

import java.util.ArrayList;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;

/** The results as Markdown: the targets, growth, and a table for each workload. */
final class Report {
  private final StringBuilder text = new StringBuilder();
  private final Results results;

  private Report(Results results) {
    this.results = results;
  }

  static String markdown(String setting, List<List<Trial>> round, Results results) {
    Report report = new Report(results);
    report.text.append(setting).append('\n');
    results.failures.forEach(failure -> report.text.append("\n**Failed:** " + failure + "\n"));
    report.targets();
    report.growth();
    round.forEach(report::workload);
    return report.text
        + """

        Figures are medians of the rounds, with the least and the greatest in brackets. p50 and p99 come from load at a fixed rate. CPU time and allocated bytes cover all threads of the client's JVM.
        pgjdbc has HikariCP wherever it has more than one connection.
        """;
  }

  static List<Target.Outcome> outcomes(Results results) {
    return Target.ALL.stream().flatMap(target -> target.judge(results).stream()).toList();
  }

  static String times(double ratio) {
    return String.format(Locale.ROOT, "%.2fx", ratio);
  }

  static String number(double value) {
    return String.format(Locale.ROOT, Math.abs(value) < 10 ? "%.1f" : "%,.0f", value);
  }

  private void targets() {
    List<List<String>> rows = new ArrayList<>();
    for (Target.Outcome outcome : outcomes(results)) {
      Target target = outcome.target();
      rows.add(
          List.of(
              target.title(),
              outcome.rival(),
              (target.figure() == Figure.RATE ? "at least " : "at most ") + times(target.bound()),
              times(outcome.ratio()) + spread(times(outcome.min()), times(outcome.max())),
              outcome.met() ? "met" : "**missed**"));
    }
    table("Targets", List.of("Work", "Against", "Target", "Measured", "Result"), rows);
  }

  private void growth() {
    List<List<String>> rows = new ArrayList<>();
    for (String small : List.of("fetch", "batch", "value")) {
      String large = small + "-10x";
      if (Stream.of(small, large)
          .noneMatch(id -> results.rounds(id, Contender.PGWIRE, Figure.RATE).isEmpty())) {
        Function<Figure, Double> ratio = figure -> ours(large, figure) / ours(small, figure);
        rows.add(
            List.of(
                Workload.named(large).title(),
                times(10 / ratio.apply(Figure.RATE)),
                times(10 * ratio.apply(Figure.CPU)),
                times(10 * ratio.apply(Figure.BYTES))));
      }
    }
    table(
        "Growth of a pgwire call with ten times the data",
        List.of("Work", "Time", "Client CPU", "Allocation"),
        rows);
  }

  private double ours(String workload, Figure figure) {
    return Results.median(results.rounds(workload, Contender.PGWIRE, figure));
  }

  private void workload(List<Trial> trials) {
    List<List<String>> rows = new ArrayList<>();
    for (Trial trial : trials) {
      List<String> headings = new ArrayList<>(List.of("Client", "Connections"));
      List<String> row =
          new ArrayList<>(List.of(trial.contender().label, Integer.toString(trial.connections())));
      for (Figure figure : EnumSet.complementOf(EnumSet.of(Figure.CALLS))) {
        List<Double> rounds = results.rounds(trial.workload().id(), trial.contender(), figure);
        if (!rounds.isEmpty()) {
          headings.add(figure.heading.formatted(trial.workload().unit()));
          row.add(
              number(Results.median(rounds))
                  + spread(number(Collections.min(rounds)), number(Collections.max(rounds))));
        }
      }
      if (row.size() > 2) {
        if (rows.isEmpty()) {
          rows.add(headings);
        }
        rows.add(row);
      }
    }
    if (!rows.isEmpty()) {
      table(trials.getFirst().workload().title(), rows.getFirst(), rows.subList(1, rows.size()));
    }
  }

  private static String spread(String min, String max) {
    return min.equals(max) ? "" : " (" + min + " to " + max + ")";
  }

  /** Pads the cells, so that the table reads well in a terminal too. */
  private void table(String title, List<String> headings, List<List<String>> rows) {
    if (rows.isEmpty()) {
      return;
    }
    String format = "|";
    String rule = "|";
    for (int i = 0; i < headings.size(); i++) {
      int column = i;
      int width =
          Stream.concat(Stream.of(headings), rows.stream())
              .mapToInt(row -> row.get(column).length())
              .max()
              .orElseThrow();
      format += (column == 0 ? " %-" : " %") + width + "s |";
      rule += "-".repeat(width + 1) + (column == 0 ? "-|" : ":|");
    }
    text.append(
        "\n### " + title + "\n\n" + format.formatted(headings.toArray()) + "\n" + rule + "\n");
    for (List<String> row : rows) {
      text.append(format.formatted(row.toArray())).append('\n');
    }
  }
}
