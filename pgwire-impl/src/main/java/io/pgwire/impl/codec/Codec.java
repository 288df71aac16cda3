package io.pgwire.impl.codec;

import static java.util.Objects.requireNonNull;

import io.pgwire.impl.protocol.Buffer;
import java.time.DateTimeException;
import org.jspecify.annotations.Nullable;

/**
 * The wire forms of one type. A codec sees a value's bytes alone, with no length before them and
 * never a NULL, so the same codec serves a parameter, a column, a COPY field and an element of
 * another value. It is immutable, and reports a bad value with a {@link ValueException}.
 */
public interface Codec {
  /** Returns the class of the values that are read when no class is asked for. */
  default Class<?> javaType() {
    return String.class;
  }

  /**
   * Returns whether values can travel in binary. If not, they are bound through {@link #format}.
   */
  default boolean readsBinary() {
    return true;
  }

  /** Returns whether a String goes to {@link #encode}, and not to the server's text parser. */
  default boolean encodesStrings() {
    return false;
  }

  /** Appends the binary form of a value. */
  void encode(Object value, Buffer out);

  /**
   * Returns a value as text that the server parses to what {@link #encode} would send, whatever its
   * DateStyle, IntervalStyle and TimeZone. It refuses what {@code encode} refuses, but passes on a
   * String that is for the server to parse. {@link Utf8#write} checks the characters.
   */
  default String format(Object value) {
    if (value instanceof String text && !encodesStrings()) {
      return text;
    }
    Buffer binary = new Buffer(16);
    encode(value, binary);
    Decoder asText = requireNonNull(decoder(String.class));
    return (String) requireNonNull(asText.read(binary.array(), 0, binary.size()));
  }

  /**
   * Returns a decoder of the binary form, or null if no value fits the non-primitive class. Every
   * codec must have one for String.
   */
  @Nullable Decoder decoder(Class<?> target);

  /**
   * Returns a decoder of the text form, or null as for {@link #decoder}. Going through the binary
   * form gives both formats the same values and the same errors.
   */
  default @Nullable Decoder textDecoder(Class<?> target, DateStyle style) {
    Decoder binary = decoder(target);
    if (binary == null) {
      return null;
    }
    return (data, at, length) -> {
      Buffer value = new Buffer(16);
      try {
        parse(Utf8.read(data, at, length), style, value);
      } catch (IllegalArgumentException
          | IndexOutOfBoundsException
          | ArithmeticException
          | DateTimeException quotesTheValue) {
        throw ValueException.malformed();
      }
      return binary.read(value.array(), 0, value.size());
    };
  }

  /**
   * Appends the binary form of text that the server wrote, for the default {@link #textDecoder}. It
   * may throw as the JDK's parsers do. By default the two forms are the same.
   */
  default void parse(String text, DateStyle style, Buffer out) {
    Utf8.write(text, out);
  }
}
