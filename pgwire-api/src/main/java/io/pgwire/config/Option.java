package io.pgwire.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.pgwire.PgException;
import org.jspecify.annotations.Nullable;

/**
 * One row of the {@link OptionTable}.
 *
 * @param fallback the default, as a user would write it
 * @param variable the environment variable
 * @param secret whether its value must never be shown
 * @param <T> the class of its value
 */
public record Option<T>(
    String name,
    @Nullable String fallback,
    @Nullable String variable,
    OptionType<T> type,
    boolean secret) {
  /**
   * Checks text that is not empty, and returns its value.
   *
   * @param origin says, in an error, where the text is from
   */
  T parse(String text, String origin) {
    String subject = "option " + name + origin;
    if (text.indexOf(0) >= 0 || !UTF_8.newEncoder().canEncode(text)) {
      throw OptionType.invalid(subject, "valid Unicode with no NUL");
    }
    try {
      return type.parser().parse(text, subject);
    } catch (PgException refused) {
      String hint = secret ? "" : Pasted.hint(text);
      throw hint.isEmpty()
          ? refused
          : new PgException(refused.sqlState(), refused.getMessage() + hint);
    }
  }
}
