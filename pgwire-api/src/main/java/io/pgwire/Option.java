package io.pgwire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.Map;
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
    return Optional.ofNullable(fallback).map(value -> kind.canonical(value, name));
  }

  /** Returns the canonical value that was set. An empty one blocks the environment, as in libpq. */
  Optional<String> choose(Map<String, String> given, Map<String, String> environment) {
    String value = given.get(name);
    String subject = "option " + name;
    if (value == null && variable != null) {
      value = environment.get(variable);
      subject += " (from the environment variable " + variable + ")";
    }
    if (value == null || value.isEmpty()) {
      return Optional.empty();
    }
    if (value.indexOf(0) >= 0 || !UTF_8.newEncoder().canEncode(value)) {
      throw OptionKind.invalid(subject, "valid Unicode with no NUL");
    }
    return Optional.of(kind.canonical(value, subject));
  }
}
