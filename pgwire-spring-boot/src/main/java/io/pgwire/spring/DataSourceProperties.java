package io.pgwire.spring;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.pgwire.Pg;
import io.pgwire.PgConfig;
import io.pgwire.PgException;
import io.pgwire.config.OptionTable;
import io.pgwire.config.ResolvedOptions;
import io.pgwire.impl.observe.Log;
import io.pgwire.spring.PgwireProperties.JdbcLogin;
import java.net.URLEncoder;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.bind.Bindable;
import org.springframework.boot.context.properties.bind.Binder;

/**
 * Carries {@code spring.datasource.*} over, so that pgwire's sessions are like the DataSource's.
 * What cannot be carried over stops the start if it is about security, and is otherwise warned of.
 */
final class DataSourceProperties {
  private static final String HIKARI = "spring.datasource.hikari";
  private static final String DRIVER = HIKARI + ".data-source-properties";
  private static final String TEMPLATE = "spring.jdbc.template";
  private static final List<String> OTHER_POOLS = List.of("tomcat", "dbcp2", "oracleucp");

  /** Finds, in a uniform name, what may decide who logs in, to which server, and how safely. */
  private static final Pattern SECURITY =
      Pattern.compile(
          "ssl|gss|auth|credential|user|password|kerberos|jaas|sspi|spnego|channelbinding|socketfactory"
              + "|cloudsql|jndi|url|init.*sql|properties|^options$");

  /** Hikari's own business, or read elsewhere. */
  private static final Pattern WITHOUT_MEANING =
      Pattern.compile(
          "poolname|registermbeans|driverclassname|jdbcurl|username|password|datasourceproperties.*");

  /** A time of Hikari's, in milliseconds. It ignores a value below its floor, other than 0. */
  private record Limit(String option, long floor) {}

  private static final Map<String, Limit> LIMITS =
      Map.of(
          "connectiontimeout", new Limit("pool_acquire_timeout", 250),
          "idletimeout", new Limit("pool_max_conn_idle_time", 10_000),
          "maxlifetime", new Limit("pool_max_conn_lifetime", 30_000),
          "leakdetectionthreshold", new Limit("pool_leak_threshold", 2_000));

  /** By Hikari's name and by JDBC's number. */
  private static final Map<String, String> ISOLATIONS =
      Map.of(
          "TRANSACTION_READ_UNCOMMITTED",
          "read uncommitted",
          "1",
          "read uncommitted",
          "TRANSACTION_READ_COMMITTED",
          "read committed",
          "2",
          "read committed",
          "TRANSACTION_REPEATABLE_READ",
          "repeatable read",
          "4",
          "repeatable read",
          "TRANSACTION_SERIALIZABLE",
          "serializable",
          "8",
          "serializable");

  private final Binder properties;

  DataSourceProperties(Binder properties) {
    this.properties = properties;
  }

  JdbcLogin login() {
    return new JdbcLogin(
        login("jdbc-url", "url"), login("username", "username"), login("password", "password"));
  }

  private @Nullable String login(String ofHikari, String general) {
    String value = hikari(ofHikari, String.class);
    return value != null
        ? value
        : properties.bind("spring.datasource." + general, String.class).orElse(null);
  }

  /** Returns the configuration for a login, with pgwire's own options on top. */
  PgConfig read(JdbcLogin jdbc, Map<String, String> options) {
    String url = requireNonNull(jdbc.url());
    PgConfig base = parse(url, parameters());
    PgConfig.Builder builder = base.toBuilder();
    // As in pgjdbc, a user or a password in the URL comes first.
    if (jdbc.user() != null && !url.matches(".*[?&]user=.*")) {
      builder.user(jdbc.user());
    }
    if (jdbc.password() != null && !url.matches(".*[?&]password=.*")) {
      builder.password(jdbc.password());
    }
    options.forEach(builder::option);
    // Of two values for one server setting the later counts, so none is lost by adding another.
    String settings =
        base.option("options").orElse("") + settings() + " " + options.getOrDefault("options", "");
    builder.option("options", settings.strip());
    String initSql = hikari("connection-init-sql", String.class);
    if (initSql != null && !initSql.isBlank()) {
      builder.onConnect(connection -> connection.script(initSql));
    }
    PgConfig config = builder.build();
    warnOfTemplateLimits(config);
    return withSizes(config, name -> options.containsKey(name) || url.contains(name + "="));
  }

  /** A query that moves from JdbcClient to pgwire would lose these without a sign. */
  private void warnOfTemplateLimits(PgConfig config) {
    if (properties.bind(TEMPLATE + ".query-timeout", String.class).isBound()
        && ResolvedOptions.of(config).get(OptionTable.QUERY_TIMEOUT).isZero()) {
      Log.warn(
          TEMPLATE + ".query-timeout applies only to JDBC; set pgwire.options.query_timeout too");
    }
    if (properties.bind(TEMPLATE + ".max-rows", Integer.class).orElse(0) > 0) {
      Log.warn(TEMPLATE + ".max-rows applies only to JDBC; give pgwire's queries a LIMIT");
    }
  }

  /** Returns what can stand in a JDBC URL, and reports what cannot be honoured at all. */
  private List<String> parameters() {
    List<String> parameters = new ArrayList<>();
    under(HIKARI)
        .forEach(
            (key, value) -> {
              String name = PgwireProperties.uniform(key);
              Limit limit = LIMITS.get(name);
              if (limit != null) {
                long millis =
                    value.strip().matches("\\d{1,18}") ? Long.parseLong(value.strip()) : -1;
                if (millis == 0 || millis >= limit.floor) {
                  parameters.addFirst(
                      limit.option
                          + "="
                          + Math.min(millis, Integer.MAX_VALUE)
                          + "ms"); // the later counts
                }
              } else if (name.equals("initializationfailtimeout")) {
                parameters.add("pool_connect=" + (value.matches("0|-.*") ? "lazy" : "eager"));
              } else if (!isHonoured(name)) {
                cannotHonour(HIKARI, key);
              }
            });
    under(DRIVER)
        .forEach(
            (key, value) -> {
              String parameter = encode(key) + "=" + encode(value);
              if (isAboutSecurity(key) || isAccepted(parameter)) {
                parameters.add(parameter); // if pgwire refuses it, that stops the start
              } else if (!key.equals("readOnly")) {
                cannotHonour(DRIVER, key);
              }
            });
    for (String pool : OTHER_POOLS) {
      String prefix = "spring.datasource." + pool;
      under(prefix).keySet().forEach(key -> cannotHonour(prefix, key));
    }
    return parameters;
  }

  private boolean isHonoured(String name) {
    return switch (name) {
      case "maximumpoolsize",
          "minimumidle",
          "schema",
          "readonly",
          "transactionisolation",
          "connectioninitsql" ->
          true;
      case "autocommit" -> Boolean.TRUE.equals(hikari("auto-commit", Boolean.class));
      default -> WITHOUT_MEANING.matcher(name).matches();
    };
  }

  /** The URL's own parameters come last, since they outrank the driver's properties in pgjdbc. */
  private static PgConfig parse(String url, List<String> parameters) {
    if (parameters.isEmpty()) {
      return PgConfig.parse(url);
    }
    String[] parts = url.split("\\?", 2);
    try {
      return PgConfig.parse(
          parts[0]
              + "?"
              + String.join("&", parameters)
              + (parts.length == 2 ? "&" + parts[1] : ""));
    } catch (PgException refused) {
      throw new PgException(
          refused.sqlState(),
          "pgwire cannot connect as the DataSource's URL and "
              + HIKARI
              + ".* say, so set pgwire.url: "
              + refused.getMessage(),
          refused);
    }
  }

  private static boolean isAccepted(String parameter) {
    try {
      PgConfig.parse("jdbc:postgresql:any?" + parameter);
      return true;
    } catch (PgException refused) {
      return false;
    }
  }

  /** Returns what Hikari sets in each session, in the form of the option {@code options}. */
  private String settings() {
    StringBuilder settings = new StringBuilder();
    String schema = hikari("schema", String.class);
    if (schema != null && !schema.isEmpty()) {
      settings.append(setting("search_path", Pg.identifier(schema)));
    }
    String isolation = hikari("transaction-isolation", String.class);
    if (isolation != null && !isolation.isEmpty()) {
      settings.append(
          setting(
              "default_transaction_isolation",
              ISOLATIONS.getOrDefault(isolation.toUpperCase(Locale.ROOT), isolation)));
    }
    if (Boolean.TRUE.equals(hikari("read-only", Boolean.class))
        || Boolean.parseBoolean(under(DRIVER).get("readOnly"))) {
      settings.append(setting("default_transaction_read_only", "on"));
    }
    return settings.toString();
  }

  private static String setting(String name, String value) {
    return " -c " + name + "=" + value.replaceAll("[\\s\\\\]", "\\\\$0");
  }

  /** A size of Hikari's gives way where it conflicts with one that pgwire was given. */
  private PgConfig withSizes(PgConfig config, Predicate<String> isGiven) {
    ResolvedOptions options = ResolvedOptions.of(config);
    int min = options.get(OptionTable.POOL_MIN_CONNS);
    int max = options.get(OptionTable.POOL_MAX_CONNS);
    Integer hikariMax = hikari("maximum-pool-size", Integer.class);
    Integer hikariMin = hikari("minimum-idle", Integer.class);
    if (hikariMax != null && !isGiven.test(OptionTable.POOL_MAX_CONNS.name())) {
      max = Math.max(hikariMax, min);
    }
    if (hikariMin != null && !isGiven.test(OptionTable.POOL_MIN_CONNS.name())) {
      min = Math.min(hikariMin, max);
    }
    return config.toBuilder().poolSize(min, max).build();
  }

  private static boolean isAboutSecurity(String key) {
    return SECURITY.matcher(PgwireProperties.uniform(key)).find();
  }

  private static void cannotHonour(String prefix, String key) {
    String problem = "pgwire takes the DataSource's URL, but cannot honour " + prefix + "." + key;
    if (isAboutSecurity(key)) {
      throw new PgException(
          "0A000",
          problem + ", which may be about security; set pgwire.url, or define a PgConfig bean");
    }
    Log.warn(problem + "; it applies only to JDBC");
  }

  private Map<String, String> under(String prefix) {
    return properties.bind(prefix, Bindable.mapOf(String.class, String.class)).orElse(Map.of());
  }

  private <T> @Nullable T hikari(String name, Class<T> type) {
    return properties.bind(HIKARI + "." + name, type).orElse(null);
  }

  private static String encode(String text) {
    return URLEncoder.encode(text, UTF_8);
  }
}
