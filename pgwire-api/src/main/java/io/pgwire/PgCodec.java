package io.pgwire;

/**
 * Maps a class of yours to the text form of a PostgreSQL type. Register it with {@link
 * PgConfig.Builder#codec}.
 *
 * <p>A codec applies where its class meets its type: as a parameter, a column, an element or an
 * attribute. It changes nothing else, so several classes can share a type such as {@code jsonb}. It
 * never sees a NULL. It is called by many threads at once, and what it throws reaches the caller.
 *
 * @param <T> the class that is mapped
 */
public interface PgCodec<T> {
  /**
   * Returns the type's name as {@code pg_type} has it, with no schema: {@code int4}, not {@code
   * integer}. For a domain, give the name of its base type. A codec for {@code text} also serves
   * {@code varchar}, and the reverse.
   */
  String typeName();

  /** Returns the class that is mapped. Instances of its subclasses are bound too. */
  Class<T> javaType();

  /** Returns the text that the server is to parse. */
  String encode(T value);

  /** Returns the value of the text that reading as a {@code String} would give. */
  T decode(String text);
}
