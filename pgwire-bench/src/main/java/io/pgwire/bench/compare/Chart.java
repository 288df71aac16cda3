package io.pgwire.bench.compare;

import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.Locale;

/**
 * Draws each ratio to a peer as a bar on a log scale, turned so that right is always better. It has
 * no background, and only mid tones, which read on both light and dark pages.
 */
final class Chart {
  private static final String INK = "#747d88";
  private static final String WIN = "#2f86d6";
  private static final String LOSS = "#d9701a";
  private static final int WIDTH = 900;
  private static final int LEFT = 440;
  private static final int RIGHT = 820;
  private static final int TOP = 64;
  private static final int ROW = 24;

  private final StringBuilder svg = new StringBuilder();

  /** The ends of the axis, as powers of two. */
  private final int low;

  private final int high;

  private Chart(List<Target.Outcome> outcomes) {
    DoubleSummaryStatistics powers =
        outcomes.stream()
            .map(outcome -> outcome.target().figure().advantage(outcome.ratio()))
            .mapToDouble(Chart::log2)
            .summaryStatistics();
    low = (int) Math.clamp(Math.floor(powers.getMin()), -3, -1);
    high = (int) Math.clamp(Math.ceil(powers.getMax()), 1, 5);
  }

  static String svg(List<Target.Outcome> outcomes) {
    List<Target.Outcome> withPeers =
        outcomes.stream().filter(outcome -> outcome.target().hasPeer()).toList();
    return new Chart(withPeers).draw(withPeers);
  }

  private String draw(List<Target.Outcome> outcomes) {
    int bottom = TOP + ROW * outcomes.size();
    add(
        "<svg xmlns='http://www.w3.org/2000/svg' width='%1$d' height='%2$d' viewBox='0 0 %1$d %2$d' font-family='Helvetica, Arial, sans-serif' font-size='13'>",
        WIDTH, bottom + 30);
    add(
        "<text x='10' y='22' fill='%s' font-size='16' font-weight='bold'>How many times better pgwire is</text>",
        INK);
    text(10, 43, "start", INK, "Right of 1x is better: a higher rate, or less time or memory. ");
    for (int power = low; power <= high; power++) {
      int x = x(Math.pow(2, power));
      add(
          "<rect x='%d' y='%d' width='1' height='%d' fill='%s' fill-opacity='%s'/>",
          x, TOP - 4, bottom - TOP + 8, INK, power == 0 ? "1" : "0.25");
      text(x, bottom + 20, "middle", INK, power < 0 ? "1/" + (1 << -power) : (1 << power) + "x");
    }
    for (int row = 0; row < outcomes.size(); row++) {
      bar(outcomes.get(row), TOP + ROW * row);
    }
    return svg + "</svg>\n";
  }

  private void bar(Target.Outcome outcome, int y) {
    Target target = outcome.target();
    double advantage = target.figure().advantage(outcome.ratio());
    String colour = advantage >= 1 ? WIN : LOSS;
    text(LEFT - 14, y + 16, "end", INK, target.title() + ", against " + outcome.rival());
    box(
        Math.min(x(1), x(advantage)),
        y + 6,
        Math.max(2, Math.abs(x(advantage) - x(1))),
        12,
        colour);
    text(RIGHT + 16, y + 16, "start", colour, Report.times(advantage));
  }

  private int x(double advantage) {
    return LEFT
        + (int)
            Math.round(
                (RIGHT - LEFT) * (Math.clamp(log2(advantage), low, high) - low) / (high - low));
  }

  private static double log2(double value) {
    return Math.log(Math.max(value, Double.MIN_NORMAL)) / Math.log(2);
  }

  private void box(int x, int y, int width, int height, String colour) {
    add("<rect x='%d' y='%d' width='%d' height='%d' fill='%s'/>", x, y, width, height, colour);
  }

  private void text(int x, int y, String anchor, String colour, String text) {
    add("<text x='%d' y='%d' text-anchor='%s' fill='%s'>%s</text>", x, y, anchor, colour, text);
  }

  @SuppressWarnings("AnnotateFormatMethod") // the annotation would be a dependency
  private void add(String format, Object... arguments) {
    svg.append(String.format(Locale.ROOT, format, arguments)).append('\n');
  }
}
