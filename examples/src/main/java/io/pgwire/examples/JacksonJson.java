package io.pgwire.examples;

import io.pgwire.PgJson;
import java.lang.reflect.Type;
import tools.jackson.databind.json.JsonMapper;

/** Has Jackson convert {@code json} and {@code jsonb} values. */
record JacksonJson(JsonMapper mapper) implements PgJson {
  @Override
  public String encode(Object value) {
    return mapper.writeValueAsString(value);
  }

  /** Given a plain class, Jackson would leave out the properties of a subclass. */
  @Override
  public String encode(Object value, Type type) {
    return type instanceof Class
        ? encode(value)
        : mapper.writerFor(mapper.constructType(type)).writeValueAsString(value);
  }

  @Override
  public Object decode(String json, Type type) {
    return mapper.readValue(json, mapper.constructType(type));
  }
}
