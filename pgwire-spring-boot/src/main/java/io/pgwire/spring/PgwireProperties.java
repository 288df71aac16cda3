package io.pgwire.spring;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;

/** Reads the configuration from {@code pgwire.*}, or else from what the application gives JDBC. */
final class PgwireProperties {
  /** Where the application's DataSource connects. */
  record JdbcLogin(@Nullable String url, @Nullable String user, @Nullable String password) {
    @Override
    public String toString() {
      return "JdbcLogin[password hidden]";
    }
  }

  private PgwireProperties() {}

  static PgConfig read(Binder properties, Supplier<@Nullable JdbcLogin> connectionDetails) {
    String url = text(properties, "pgwire.url");
    PgConfig.Builder builder =
        url != null
            ? PgConfig.parse(url).toBuilder()
            : from(
                Objects.requireNonNullElseGet(
                    connectionDetails.get(), () -> dataSource(properties)));
    properties.bind("pgwire.username", String.class).ifBound(builder::user);
    properties.bind("pgwire.password", String.class).ifBound(builder::password);
    // An environment variable such as PGWIRE_OPTIONS_POOL_MAX_CONNS arrives with dots.
    properties
        .bind("pgwire.options", Bindable.mapOf(String.class, String.class))
        .ifBound(
            options ->
                options.forEach(
                    (name, value) -> builder.option(name.replaceAll("[-.]", "_"), value)));
    return builder.build();
  }

  private static JdbcLogin dataSource(Binder properties) {
    return new JdbcLogin(
        text(properties, "spring.datasource.url"),
        text(properties, "spring.datasource.username"),
        text(properties, "spring.datasource.password"));
  }

  /** As in pgjdbc, a user or a password in the URL comes first. */
  private static PgConfig.Builder from(JdbcLogin jdbc) {
    String url = jdbc.url();
    if (url == null || !url.startsWith("jdbc:postgresql:")) {
      throw new PgException(
          "22023", "set pgwire.url, or else spring.datasource.url to a jdbc:postgresql: URL");
    }
    PgConfig.Builder builder = PgConfig.parse(url).toBuilder();
    if (jdbc.user() != null && !url.matches(".*[?&]user=.*")) {
      builder.user(jdbc.user());
    }
    if (jdbc.password() != null && !url.matches(".*[?&]password=.*")) {
      builder.password(jdbc.password());
    }
    return builder;
  }

  private static @Nullable String text(Binder properties, String name) {
    return properties.bind(name, String.class).orElse(null);
  }
}
