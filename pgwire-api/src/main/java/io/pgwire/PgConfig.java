package io.pgwire;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Where and how to connect, as named options. Those that libpq has keep its names, such as {@code
 * dbname} and {@code connect_timeout}. An instance is immutable and has been checked: an option
 * that is unknown, or that pgwire cannot honour, is refused, never ignored.
 *
 * <p>An option takes the value given here, else that of its libpq environment variable (such as
 * {@code PGPASSWORD}), else its default. An empty value selects the default. A duration is a whole
 * number and one of {@code ms}, {@code s}, {@code min} and {@code h}; a bare number is seconds, and
 * 0 is no limit.
 *
 * {@snippet :
 * PgConfig config = PgConfig.parse("postgresql://app@localhost/shop").toBuilder()
 *     .password(secret)
 *     .option("query_timeout", "30s")
 *     .build();
 * }
 */
public final class PgConfig {
  private final Map<String, String> environment;
  private final Map<String, String> given;

  /** The canonical values that the user or the environment chose, in the table's order. */
  private final Map<String, String> chosen = new LinkedHashMap<>();

  private PgConfig(Map<String, String> given, Map<String, String> environment) {
    this.given = Map.copyOf(given);
    this.environment = environment;
    for (Option option : OptionTable.ALL) {
      option.choose(given, environment).ifPresent(value -> chosen.put(option.name(), value));
    }
  }

  /**
   * Reads a URL in libpq's form, {@code postgresql://user:password@host:port/dbname?name=value}, in
   * which every part is optional. Percent-encode reserved characters; {@code +} stands for itself.
   *
   * @throws PgException if the URL or an option is invalid; the message never shows a password
   */
  public static PgConfig parse(String connectionString) {
    return parse(connectionString, System.getenv());
  }

  static PgConfig parse(String connectionString, Map<String, String> environment) {
    return new PgConfig(UrlParser.parse(connectionString), environment);
  }

  /** Returns a builder with no option set. */
  public static Builder builder() {
    return new Builder(Map.of(), System.getenv());
  }

  /** Returns a builder that starts from the options that were set on this configuration. */
  public Builder toBuilder() {
    return new Builder(given, environment);
  }

  /**
   * Returns the value in effect for an option, which may be its default or a secret. The form is
   * canonical: a duration is in milliseconds, as in {@code 5000ms}, and a flag is {@code 1} or
   * {@code 0}.
   *
   * @throws PgException if there is no such option
   */
  public Optional<String> option(String name) {
    Option option = OptionTable.named(name);
    return Optional.ofNullable(chosen.get(name))
        .or(() -> name.equals("dbname") ? option("user") : option.defaultValue());
  }

  /** Lists the options that were set, here or in the environment, with secrets hidden. */
  @Override
  public String toString() {
    return chosen.keySet().stream()
        .map(name -> name + "=" + (OptionTable.named(name).secret() ? "***" : chosen.get(name)))
        .collect(joining(", ", "PgConfig[", "]"));
  }

  /** Collects options; the last value for a name wins. It is not safe for concurrent use. */
  public static final class Builder {
    private final Map<String, String> given;
    private final Map<String, String> environment;

    private Builder(Map<String, String> given, Map<String, String> environment) {
      this.given = new LinkedHashMap<>(given);
      this.environment = environment;
    }

    /** Sets {@code host}, a name or an IP address. The default is {@code localhost}. */
    public Builder host(String host) {
      return option("host", host);
    }

    /** Sets {@code port}. The default is 5432. */
    public Builder port(int port) {
      return option("port", Integer.toString(port));
    }

    /** Sets {@code dbname}. The default is the user's name. */
    public Builder database(String database) {
      return option("dbname", database);
    }

    /** Sets {@code user}. The default is the operating system's user. */
    public Builder user(String user) {
      return option("user", user);
    }

    /** Sets {@code password}. */
    public Builder password(String password) {
      return option("password", password);
    }

    /**
     * Sets any option by its name in a URL. The value is taken as it is, with no percent-decoding.
     *
     * @throws PgException if there is no such option
     */
    public Builder option(String name, String value) {
      given.put(OptionTable.named(name).name(), requireNonNull(value, name));
      return this;
    }

    /**
     * Checks the options and returns the configuration.
     *
     * @throws PgException if a value is invalid or asks for what pgwire cannot do
     */
    public PgConfig build() {
      return new PgConfig(given, environment);
    }
  }
}
