package io.pgwire.spring;

import static java.util.Objects.requireNonNullElse;

import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.config.Option;
import io.pgwire.config.OptionTable;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;
import org.springframework.boot.context.properties.source.ConfigurationPropertyName;
import org.springframework.boot.convert.DurationStyle;
import org.springframework.core.env.Environment;

/** Reads the configuration from {@code pgwire.*}, or else from what the application gives JDBC. */
final class PgwireProperties {
  static final String PREFIX = "pgwire";
  static final String NAMED_PREFIX = "pgwire.databases";

  private static final Set<String> ADDRESS_OPTIONS =
      Set.of("host", "hostaddr", "port", "dbname", "user", "password", "service");

  /** Where the application's DataSource connects. */
  record JdbcLogin(@Nullable String url, @Nullable String user, @Nullable String password) {
    boolean isPostgres() {
      return url != null && url.startsWith("jdbc:postgresql:");
    }

    @Override
    public String toString() {
      return "JdbcLogin[password hidden]";
    }
  }

  private final Binder properties;
  private final DataSourceProperties dataSource;

  PgwireProperties(Environment environment) {
    this.properties = Binder.get(environment);
    this.dataSource = new DataSourceProperties(properties);
  }

  boolean translatesExceptions() {
    return properties.bind("pgwire.translate-exceptions", Boolean.class).orElse(false);
  }

  /** Returns the names under {@code pgwire.databases}. */
  Set<String> databaseNames() {
    return properties
        .bind(NAMED_PREFIX, Bindable.mapOf(String.class, Object.class))
        .orElse(Map.of())
        .keySet();
  }

  /** Whether {@link #read} finds a URL. */
  boolean hasUrl(@Nullable JdbcLogin container) {
    return text("pgwire.url") != null
        || requireNonNullElse(container, dataSource.login()).isPostgres();
  }

  /**
   * Returns the configuration of the default database.
   *
   * @param container the login of a test container or of Compose, which outranks any property
   */
  PgConfig read(@Nullable JdbcLogin container) {
    String url = text("pgwire.url");
    JdbcLogin jdbc = requireNonNullElse(container, dataSource.login());
    Map<String, String> options = options(PREFIX);
    PgConfig config;
    if (container != null && container.isPostgres()) {
      options.keySet().removeAll(ADDRESS_OPTIONS);
      config = dataSource.read(container, options);
    } else if (url != null) {
      config = with(url, options);
    } else if (jdbc.isPostgres()) {
      config = dataSource.read(jdbc, options);
    } else {
      throw new PgException(
          "22023", "set pgwire.url, or else spring.datasource.url to a jdbc:postgresql: URL");
    }
    return withApplicationName(jdbc.isPostgres() ? TimeZoneCheck.addTo(config) : config);
  }

  /** Returns the configuration of one of {@link #databaseNames}. */
  PgConfig readNamed(String name) {
    String prefix = ConfigurationPropertyName.adapt(NAMED_PREFIX + "." + name, '.').toString();
    String url = text(prefix + ".url");
    if (url == null) {
      throw new PgException("22023", "set " + prefix + ".url");
    }
    return withApplicationName(with(url, options(prefix)));
  }

  /** Names the sessions after the application, unless they have a name. */
  PgConfig withApplicationName(PgConfig config) {
    String option = OptionTable.FALLBACK_APPLICATION_NAME.name();
    String name = text("spring.application.name");
    return name == null || config.option(option).isPresent()
        ? config
        : config.toBuilder().option(option, name).build();
  }

  private static PgConfig with(String url, Map<String, String> options) {
    PgConfig.Builder builder = PgConfig.parse(url).toBuilder();
    options.forEach(builder::option);
    return builder.build();
  }

  /** Returns the login and the options under a prefix, as pgwire spells them. */
  private Map<String, String> options(String prefix) {
    Map<String, String> options = new LinkedHashMap<>();
    properties
        .bind(prefix + ".options", Bindable.mapOf(String.class, String.class))
        .orElse(Map.of())
        .forEach(
            (key, value) -> {
              Option<?> option = findOption(key).orElseGet(() -> OptionTable.named(key));
              boolean isDuration = option.type().equals(OptionTable.QUERY_TIMEOUT.type());
              // The first spelling is from the source that Spring ranks highest.
              options.putIfAbsent(option.name(), isDuration ? duration(value) : value);
            });
    properties
        .bind(prefix + ".username", String.class)
        .ifBound(user -> options.putIfAbsent("user", user));
    properties
        .bind(prefix + ".password", String.class)
        .ifBound(password -> options.putIfAbsent("password", password));
    return options;
  }

  /** Takes any of Spring's spellings. PGWIRE_OPTIONS_POOL_MAX_CONNS arrives with dots. */
  static Optional<Option<?>> findOption(String key) {
    return OptionTable.ALL.stream()
        .filter(option -> uniform(option.name()).equals(uniform(key)))
        .findFirst();
  }

  static String uniform(String key) {
    return key.replaceAll("[-_.]", "").toLowerCase(Locale.ROOT);
  }

  /** Rewrites Spring's forms, such as {@code 1m}. A bare number stays seconds, as in a URL. */
  private static String duration(String text) {
    try {
      Duration duration = DurationStyle.detectAndParse(text.strip(), ChronoUnit.SECONDS);
      return duration.isNegative() ? text : duration.plusNanos(999_999).toMillis() + "ms";
    } catch (IllegalArgumentException | ArithmeticException notSprings) {
      return text;
    }
  }

  private @Nullable String text(String name) {
    String text = properties.bind(name, String.class).orElse(null);
    return text == null || text.isBlank() ? null : text;
  }
}
