package io.pgwire.impl.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.Arrays;

/** Scans any text, which as a quoted name or literal must be one token and no more. */
public final class SqlFuzz {
  private SqlFuzz() {}

  /**
   * A text that is 16 times as long takes 16 times the work, and 256 times if that is quadratic.
   */
  private static final int LONGER = 16;

  private static final int MAX_SLOWER = 64;
  private static final int SHORT_TEXT = 4_000;

  /** Below this, a time is mostly noise. */
  private static final Duration NOTICEABLE = Duration.ofMillis(500);

  public static void scan(byte[] input) {
    String text = new String(input, UTF_8);
    check(text);
    // Only a long text shows work that is not linear. A sample of the inputs keeps the fuzzer
    // quick.
    if (input.length > 0 && Arrays.hashCode(input) % 512 == 0) {
      long ofShort = cpuToScan(lengthen(text, SHORT_TEXT));
      long ofLong = cpuToScan(lengthen(text, LONGER * SHORT_TEXT));
      if (ofLong > NOTICEABLE.toNanos() && ofLong > MAX_SLOWER * ofShort) {
        throw new AssertionError(
            "a text " + LONGER + " times as long took " + ofLong / ofShort + " times the work");
      }
    }
  }

  /** Repeats the second half, so that the first can open a statement for it. */
  private static String lengthen(String text, int length) {
    int half = text.length() / 2;
    return text.substring(0, half)
        + text.substring(half).repeat(1 + length / (text.length() - half));
  }

  private static long cpuToScan(String text) {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    long start = threads.getCurrentThreadCpuTime();
    Sql.scanWithNames(text, true);
    SqlSummary.of(text);
    Sql.split(text);
    return Math.max(1, threads.getCurrentThreadCpuTime() - start);
  }

  private static void check(String text) {
    SqlSummary.of(text);
    Sql.split(text);
    for (boolean standard : new boolean[] {true, false}) {
      if (Sql.scan(text, standard).statements() > text.length()) {
        throw new AssertionError("more statements than characters");
      }
      Sql.scanWithNames(text, standard);
      String literal = "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
      Sql quoted = Sql.scan("select " + literal + " as " + Sql.quote(text) + "; table t", standard);
      if (quoted.statements() != 2 || !quoted.onlyReads()) {
        throw new AssertionError("quoted text was taken for SQL");
      }
    }
  }
}
