package io.pgwire;

import static java.util.Objects.requireNonNull;

import io.pgwire.config.ConnectionString;
import io.pgwire.config.Environment;
import io.pgwire.config.OptionTable;
import io.pgwire.config.ResolvedOptions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;

/**
 * Where and how to connect, as named options. Those that libpq has keep its names, such as {@code
 * dbname} and {@code connect_timeout}. An instance is immutable and has been checked: an option
 * that is unknown, or that pgwire cannot honour, is refused. Only pgjdbc's tuning options in a JDBC
 * URL are accepted and have no effect.
 *
 * <p>An option takes the value given here, else that in the service file, else that of its libpq
 * environment variable (such as {@code PGPASSWORD}), else its default. An empty value selects the
 * default. A duration is a whole number and one of {@code ms}, {@code s}, {@code min} and {@code
 * h}; a bare number is seconds, and 0 is no limit.
 *
 * {@snippet :
 * PgConfig config = PgConfig.parse("postgresql://app@localhost/shop").toBuilder()
 *     .password(tokens::current)
 *     .option("query_timeout", "30s")
 *     .build();
 * }
 */
public final class PgConfig {
  static {
    ResolvedOptions.setAccessor(config -> config.options);
  }

  private final Environment environment;
  private final Map<String, String> given;
  private final ResolvedOptions options;
  private final @Nullable Supplier<String> password;
  private final @Nullable Supplier<String> oauthToken;
  private final @Nullable Supplier<PgCredentials> credentials;
  private final @Nullable SSLContext sslContext;
  private final List<PgCodec<?>> codecs;
  private final List<PgObserver> observers;
  private final @Nullable PgJson json;
  private final @Nullable Consumer<PgConnection> onConnect;

  private PgConfig(Builder builder) {
    environment = builder.environment;
    given = Map.copyOf(builder.given);
    password = builder.password;
    oauthToken = builder.oauthToken;
    credentials = builder.credentials;
    sslContext = builder.sslContext;
    codecs = List.copyOf(builder.codecs);
    json = builder.json;
    onConnect = builder.onConnect;
    observers = List.copyOf(builder.observers);
    options = new ResolvedOptions(given, environment, sslContext != null);
  }

  /**
   * Reads a connection string in one of three forms.
   *
   * <ul>
   *   <li>libpq's URL, {@code postgresql://user:password@host:port/dbname?name=value}, in which
   *       every part is optional. Percent-encode reserved characters; {@code +} stands for itself.
   *   <li>libpq's keywords, {@code host=db dbname='my shop'}.
   *   <li>pgjdbc's URL, {@code jdbc:postgresql://host:port/dbname?name=value}, with pgjdbc's
   *       meanings: {@code +} is a space, and {@code ssl=true} verifies the server.
   * </ul>
   *
   * @throws PgException if the string or an option is invalid; the message never shows a password
   */
  public static PgConfig parse(String connectionString) {
    return parse(connectionString, Environment.system());
  }

  static PgConfig parse(String connectionString, Environment environment) {
    return new Builder(ConnectionString.parse(connectionString), environment).build();
  }

  /** Returns a builder with no option set. */
  public static Builder builder() {
    return new Builder(Map.of(), Environment.system());
  }

  /** Returns a builder that starts from what was set on this configuration. */
  public Builder toBuilder() {
    Builder builder = new Builder(given, environment);
    builder.password = password;
    builder.oauthToken = oauthToken;
    builder.credentials = credentials;
    builder.sslContext = sslContext;
    builder.codecs.addAll(codecs);
    builder.json = json;
    builder.onConnect = onConnect;
    builder.observers.addAll(observers);
    return builder;
  }

  /**
   * Returns the value in effect for an option, which may be its default or a secret. The form is
   * canonical: a duration is in milliseconds, as in {@code 5000ms}, and a flag is {@code 1} or
   * {@code 0}.
   *
   * @throws PgException if there is no such option
   */
  public Optional<String> option(String name) {
    return options.print(OptionTable.named(name));
  }

  /** Returns what was given to {@link Builder#password(Supplier)}. */
  public Optional<Supplier<String>> passwordSupplier() {
    return Optional.ofNullable(password);
  }

  /** Returns what was given to {@link Builder#credentials}. */
  public Optional<Supplier<PgCredentials>> credentialsSupplier() {
    return Optional.ofNullable(credentials);
  }

  /** Returns what was given to {@link Builder#oauthToken}. */
  public Optional<Supplier<String>> oauthTokenSupplier() {
    return Optional.ofNullable(oauthToken);
  }

  /** Returns what was given to {@link Builder#sslContext}. */
  public Optional<SSLContext> sslContext() {
    return Optional.ofNullable(sslContext);
  }

  /** Returns what was given to {@link Builder#codec}. */
  public List<PgCodec<?>> codecs() {
    return codecs;
  }

  /** Returns what was given to {@link Builder#json}. */
  public Optional<PgJson> json() {
    return Optional.ofNullable(json);
  }

  /** Returns what was given to {@link Builder#onConnect}. */
  public Optional<Consumer<PgConnection>> onConnect() {
    return Optional.ofNullable(onConnect);
  }

  /** Returns what was given to {@link Builder#observer}. */
  public List<PgObserver> observers() {
    return observers;
  }

  /** Lists the options that were set, by any source, with secrets hidden. */
  @Override
  public String toString() {
    return "PgConfig[" + options + "]";
  }

  /** Collects options; the last value for a name wins. It is not safe for concurrent use. */
  public static final class Builder {
    private final Map<String, String> given;
    private final Environment environment;
    private final List<PgCodec<?>> codecs = new ArrayList<>();
    private @Nullable Supplier<String> password;
    private @Nullable Supplier<String> oauthToken;
    private @Nullable Supplier<PgCredentials> credentials;
    private @Nullable SSLContext sslContext;
    private @Nullable PgJson json;
    private @Nullable Consumer<PgConnection> onConnect;
    private final List<PgObserver> observers = new ArrayList<>();

    private Builder(Map<String, String> given, Environment environment) {
      this.given = new LinkedHashMap<>(given);
      this.environment = environment;
    }

    /**
     * Sets {@code host}: a name, an IP address, a socket's directory, or several with commas
     * between. The default is the local server's socket if there is one, else {@code localhost}.
     */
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
     * Takes the password from a supplier, for tokens that expire. It outranks every other source,
     * and is called each time that a server asks for a password: on a thread of pgwire's, perhaps
     * on several at once, and within {@code connect_timeout}.
     */
    public Builder password(Supplier<String> supplier) {
      given.put("password", "");
      password = requireNonNull(supplier, "supplier");
      return this;
    }

    /**
     * Takes the user and the password from one supplier, for a role that rotates. It outranks every
     * other source of either, and is called before each login, as that of {@link
     * #password(Supplier)} is. Set {@code dbname} too.
     */
    public Builder credentials(Supplier<PgCredentials> supplier) {
      credentials = requireNonNull(supplier, "supplier");
      return this;
    }

    /**
     * Supplies the bearer token for a server that asks for OAuth. The supplier is called as that of
     * {@link #password(Supplier)} is.
     */
    public Builder oauthToken(Supplier<String> supplier) {
      oauthToken = requireNonNull(supplier, "supplier");
      return this;
    }

    /**
     * Takes trust and client keys for TLS from a context, in place of the certificate files. {@code
     * sslmode} still decides whether TLS is required and whether the host's name is checked; its
     * default becomes {@code require}.
     */
    public Builder sslContext(SSLContext context) {
      sslContext = requireNonNull(context, "context");
      return this;
    }

    /** Sets {@code pool_max_conns}, the most connections that a pool opens. The default is 10. */
    public Builder poolSize(int max) {
      return option("pool_max_conns", Integer.toString(max));
    }

    /**
     * Like {@link #poolSize(int)}, and sets {@code pool_min_conns}, the connections that stay open.
     */
    public Builder poolSize(int min, int max) {
      return option("pool_min_conns", Integer.toString(min)).poolSize(max);
    }

    /**
     * Sets {@code connect_timeout}, for reaching one address and logging in. The default is 10 s,
     * and zero is no limit.
     */
    public Builder connectTimeout(Duration timeout) {
      return duration("connect_timeout", timeout);
    }

    /**
     * Sets {@code query_timeout}, for each call that has no timeout of its own. The default, zero,
     * is no limit.
     */
    public Builder queryTimeout(Duration timeout) {
      return duration("query_timeout", timeout);
    }

    /**
     * Sets {@code pool_acquire_timeout}, for waiting for a pool's connection. The default is 30 s,
     * and zero is no limit.
     */
    public Builder acquireTimeout(Duration timeout) {
      return duration("pool_acquire_timeout", timeout);
    }

    /** Rounds up to a millisecond, so that a tiny limit does not become none. */
    private Builder duration(String name, Duration timeout) {
      if (timeout.isNegative() || timeout.compareTo(Duration.ofMillis(Integer.MAX_VALUE)) > 0) {
        throw new PgException(
            "22023",
            "option " + name + " must be from zero, for no limit, to 24 days, but is " + timeout);
      }
      return option(name, timeout.plusNanos(999_999).toMillis() + "ms");
    }

    /**
     * Adds a codec, in place of any earlier one for the same type and class.
     *
     * @throws PgException if its class is primitive, or is String or a supertype of it, which
     *     always stand for the text form and for a type's usual class
     */
    public Builder codec(PgCodec<?> codec) {
      String typeName = requireNonNull(codec.typeName(), "typeName");
      Class<?> javaType = codec.javaType();
      if (javaType.isPrimitive() || javaType.isAssignableFrom(String.class)) {
        throw new PgException(
            "22023", "a codec cannot map " + javaType.getName() + "; give it a class of its own");
      }
      codecs.removeIf(old -> old.typeName().equals(typeName) && old.javaType() == javaType);
      codecs.add(codec);
      return this;
    }

    /** Has {@code json} and {@code jsonb} values read as, and bound from, your own classes. */
    public Builder json(PgJson hook) {
      json = requireNonNull(hook, "hook");
      return this;
    }

    /**
     * Sets up each new connection before its first use, as with {@code SET ROLE}. A pool runs the
     * hook again each time that it has reset a session. If it throws, the connection is closed.
     */
    public Builder onConnect(Consumer<PgConnection> hook) {
      onConnect = requireNonNull(hook, "hook");
      return this;
    }

    /** Adds an observer of queries, connections and pool waits. */
    public Builder observer(PgObserver observer) {
      observers.add(requireNonNull(observer, "observer"));
      return this;
    }

    /**
     * Sets any option by its name in a URL. The value is taken as it is, with no percent-decoding.
     *
     * @throws PgException if there is no such option
     */
    public Builder option(String name, String value) {
      given.put(OptionTable.named(name).name(), requireNonNull(value, name));
      if (name.equals("password")) {
        password = null;
      }
      return this;
    }

    /**
     * Checks the options and returns the configuration.
     *
     * @throws PgException if a value is invalid or asks for what pgwire cannot do
     */
    public PgConfig build() {
      return new PgConfig(this);
    }
  }
}
