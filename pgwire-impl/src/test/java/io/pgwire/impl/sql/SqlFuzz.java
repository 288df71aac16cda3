package io.pgwire.impl.sql;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.management.ManagementFactory;
import java.lang.management.ThreadMXBean;
import java.time.Duration;
import java.util.Arrays;

/** Scans any text, which as a quoted name or literal must be one token and no more. */
public final class SqlFuzz {
  private SqlFuzz() {}

  /** Many times what a linear scan takes, and a small part of what a quadratic one would. */
  private static final Duration CPU_LIMIT = Duration.ofSeconds(5);

  private static final int LONG_TEXT = 200_000;

  public static void scan(byte[] input) {
    String text = new String(input, UTF_8);
    check(text);
    // Only a long text shows work that is not linear. A sample of the inputs keeps the fuzzer
    // quick.
    if (input.length > 0 && Arrays.hashCode(input) % 512 == 0) {
      checkTime(
          text.substring(0, text.length() / 2)
              + text.substring(text.length() / 2).repeat(2 * LONG_TEXT / text.length()));
    }
  }

  private static void checkTime(String text) {
    ThreadMXBean threads = ManagementFactory.getThreadMXBean();
    long start = threads.getCurrentThreadCpuTime();
    Sql.scanWithNames(text, true);
    SqlSummary.of(text);
    Sql.split(text);
    if (threads.getCurrentThreadCpuTime() - start > CPU_LIMIT.toNanos()) {
      throw new AssertionError("scanning " + text.length() + " characters took over " + CPU_LIMIT);
    }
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
