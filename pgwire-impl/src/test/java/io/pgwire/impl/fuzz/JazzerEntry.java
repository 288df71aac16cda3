package io.pgwire.impl.fuzz;

import io.pgwire.fixtures.FuzzSample;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;

/** What {@code scripts/fuzz} starts. */
public final class JazzerEntry {
  private static Fuzzed target;

  private JazzerEntry() {}

  /** Takes a target's name, and a directory to write its corpus into. */
  public static void fuzzerInitialize(String[] args) throws IOException {
    target = Fuzzed.valueOf(args[0].toUpperCase(Locale.ROOT));
    int count = 0;
    for (FuzzSample sample : target.corpus()) {
      Files.write(Path.of(args[1], "seed-" + count++), sample.bytes());
      target.accepts(sample.bytes()); // so that loading classes is not taken for a slow input
    }
  }

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    target.accepts(input);
  }
}
