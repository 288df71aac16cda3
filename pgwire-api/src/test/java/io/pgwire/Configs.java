package io.pgwire;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import io.pgwire.config.Environment;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;

/** Parses as on a machine with no variables, files or sockets. */
final class Configs {
  private Configs() {}

  static Environment with(Map<String, String> variables) {
    return new Environment(variables, Path.of("no-passwords"), Path.of("no-services"), List.of());
  }

  static PgConfig parse(String text) {
    return PgConfig.parse(text, with(Map.of()));
  }

  static PgException refusal(String text) {
    PgException refusal = catchThrowableOfType(PgException.class, () -> parse(text));
    assertThat(refusal).as("the refusal of %s", text).isNotNull();
    return refusal;
  }
}
