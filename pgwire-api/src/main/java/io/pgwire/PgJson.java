package io.pgwire;

import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;

/**
 * Converts between Java objects and JSON, with the library of your choice. Register it with {@link
 * PgConfig.Builder#json}. A {@code json} or {@code jsonb} value can then be read as any class and
 * bound from any object, but for a {@code String}, which is always the document itself.
 *
 * <p>It never sees a NULL, and is called by many threads at once. What it throws becomes the cause
 * of a {@link PgException} that names the parameter or column. A {@link PgCodec} for the class
 * comes first.
 */
public interface PgJson {
  /** Returns the JSON for a value. */
  String encode(Object value) throws Exception;

  /**
   * Returns the JSON for a value, given its declared type. Override this if your library needs the
   * type arguments, as Jackson does to tag the elements of a {@code List<Step>} whose {@code Step}
   * has subtypes. By default it calls {@link #encode(Object)}.
   *
   * @param type that of the record's component which held the value, or else the value's class
   */
  default String encode(Object value, Type type) throws Exception {
    return encode(value);
  }

  /**
   * Returns the value of a document.
   *
   * @param type what to return, with its type arguments, as in {@code List<Line>}
   */
  @Nullable Object decode(String json, Type type) throws Exception;
}
