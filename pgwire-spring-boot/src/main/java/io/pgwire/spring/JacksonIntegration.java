package io.pgwire.spring;

import io.pgwire.PgJson;
import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnMissingBean;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Configuration;
import tools.jackson.databind.json.JsonMapper;

/** Converts json and jsonb with the application's own mapper. */
@Configuration(proxyBeanMethods = false)
@ConditionalOnClass(JsonMapper.class)
final class JacksonIntegration {
  @Bean
  @ConditionalOnMissingBean
  @Nullable PgJson pgJson(ObjectProvider<JsonMapper> mappers) {
    JsonMapper mapper = mappers.getIfUnique();
    return mapper == null ? null : new JacksonJson(mapper);
  }

  private record JacksonJson(JsonMapper mapper) implements PgJson {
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
    public @Nullable Object decode(String json, Type type) {
      return mapper.readValue(json, mapper.constructType(type));
    }
  }
}
