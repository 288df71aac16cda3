package io.pgwire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One row of the {@link OptionTable}.
 *
 * @param fallback the default, as a user would write it
 * @param variable the environment variable
 */
record Option(
    String name,
    @Nullable String fallback,
    @Nullable String variable,
    OptionKind kind,
    boolean secret) {

  Optional<String> defaultValue() {
    return fallback == null ? Optional.empty() : Optional.of(kind.canonical(fallback, name));
  }

  /**
   * Returns the canonical form of a value that is not empty.
   *
   * @param origin says, in an error, where the value is from
   */
  String canonical(String value, String origin) {
    String subject = "option " + name + origin;
    if (value.indexOf(0) >= 0 || !UTF_8.newEncoder().canEncode(value)) {
      throw OptionKind.invalid(subject, "valid Unicode with no NUL");
    }
    return kind.canonical(value, subject);
  }
}
