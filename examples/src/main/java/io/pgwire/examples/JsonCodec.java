package io.pgwire.examples;

import io.pgwire.PgCodec;
import tools.jackson.databind.json.JsonMapper;

/** Maps {@code jsonb} to a class with Jackson. */
record JsonCodec<T>(Class<T> javaType, JsonMapper mapper) implements PgCodec<T> {
  @Override
  public String typeName() {
    return "jsonb";
  }

  @Override
  public String encode(T value) {
    return mapper.writeValueAsString(value);
  }

  @Override
  public T decode(String text) {
    return mapper.readValue(text, javaType);
  }
}
