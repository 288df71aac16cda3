package io.pgwire;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.config.ConnectionString;
import io.pgwire.config.Environment;
import io.pgwire.impl.fuzz.Fuzzed;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Parses configurations as on an empty machine. Nothing is dialled. */
public final class ConfigFuzz {
  private static final Path NONE = Path.of("no-such-file");

  private ConfigFuzz() {}

  public static void connectionString(byte[] input) {
    String text = new String(input, UTF_8);
    // A service would make the parser open whatever file the input names.
    if (!ConnectionString.parse(text).containsKey("service")) {
      resolve(text, NONE);
    }
  }

  public static void serviceFile(byte[] input) throws IOException {
    resolve("service=shop", Fuzzed.file(input));
  }

  private static void resolve(String text, Path services) {
    PgConfig config = PgConfig.parse(text, new Environment(Map.of(), NONE, services, List.of()));
    if (!config.toBuilder().build().toString().equals(config.toString())) {
      throw new AssertionError("a copy differs from " + config);
    }
  }
}
