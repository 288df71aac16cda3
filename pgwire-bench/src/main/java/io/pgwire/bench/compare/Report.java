package io.pgwire.bench.compare;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.ToDoubleFunction;

/** The samples of all rounds, printed as one table for each workload. */
final class Report {
  private static final String ROW = "%-26s %5s %9s %17s %8s %8s %8s %7s %7s%n";

  private final Map<Trial, List<Sample>> samples = new LinkedHashMap<>();

  Report(List<Trial> trials) {
    trials.forEach(trial -> samples.put(trial, new ArrayList<>()));
  }

  void add(Trial trial, Sample sample) {
    samples.computeIfAbsent(trial, key -> new ArrayList<>()).add(sample);
  }

  void print(PrintStream out) {
    double ours = Double.NaN;
    for (Map.Entry<Trial, List<Sample>> entry : samples.entrySet()) {
      Trial trial = entry.getKey();
      List<Sample> rounds = entry.getValue();
      double rate = median(rounds, Sample::perSecond);
      // Each workload's trials begin with pgwire's.
      if (trial.contender() == Contender.PGWIRE) {
        ours = rate;
        out.printf("%n%s%n", trial.workload().name());
        out.printf(
            ROW,
            "",
            "conns",
            "calls/s",
            "min..max",
            "ratio",
            "p50 us",
            "p99 us",
            "CPU us",
            "bytes");
      }
      DoubleSummaryStatistics spread =
          rounds.stream().mapToDouble(Sample::perSecond).summaryStatistics();
      out.printf(
          ROW,
          trial.contender().label(),
          trial.connections(),
          whole(rate),
          whole(spread.getMin()) + ".." + whole(spread.getMax()),
          String.format(Locale.ROOT, "%.2fx", ours / rate),
          whole(median(rounds, Sample::p50)),
          whole(median(rounds, Sample::p99)),
          String.format(Locale.ROOT, "%.1f", median(rounds, Sample::cpu)),
          whole(median(rounds, Sample::bytes)));
    }
    out.printf(
        "%nMedians over the rounds. The ratio is pgwire's rate over the row's. CPU time and"
            + " allocated%nbytes are per call, over all threads of the client's JVM.%n");
  }

  static String whole(double value) {
    return String.format(Locale.ROOT, "%,.0f", value);
  }

  static double median(List<Sample> rounds, ToDoubleFunction<Sample> figure) {
    double[] sorted = rounds.stream().mapToDouble(figure).sorted().toArray();
    return (sorted[(sorted.length - 1) / 2] + sorted[sorted.length / 2]) / 2;
  }
}
