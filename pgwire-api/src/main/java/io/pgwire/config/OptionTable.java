package io.pgwire.config;

import static io.pgwire.config.OptionType.ADDRESSES;
import static io.pgwire.config.OptionType.AUTH_METHODS;
import static io.pgwire.config.OptionType.DURATION;
import static io.pgwire.config.OptionType.FLAG;
import static io.pgwire.config.OptionType.HOSTS;
import static io.pgwire.config.OptionType.NAME;
import static io.pgwire.config.OptionType.PORTS;
import static io.pgwire.config.OptionType.PROTOCOL_VERSION;
import static io.pgwire.config.OptionType.TEXT;
import static io.pgwire.config.OptionType.TLS_VERSION;
import static io.pgwire.config.OptionType.UTF8;
import static io.pgwire.config.OptionType.choice;
import static io.pgwire.config.OptionType.choiceWithout;
import static io.pgwire.config.OptionType.integer;
import static io.pgwire.config.OptionType.onlyOff;
import static io.pgwire.config.OptionType.refused;
import static java.lang.Integer.MAX_VALUE;
import static java.util.Comparator.comparingInt;

import io.pgwire.PgException;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Every option that pgwire knows, with its default, its environment variable and its type. A new
 * one also needs its row in docs/connecting.md, which a test compares with this table.
 */
public final class OptionTable {
  /** Stands in an error for the name of an unknown option that follows a secret. */
  static final String HIDDEN = "(not shown: it may be part of a password)";

  private static final String NO_SCRAM_KEYS = "logging in with SCRAM keys; give the password";
  private static final String NO_OAUTH_FLOW =
      "fetching OAuth tokens; remove it and supply the token with PgConfig.Builder.oauthToken";

  /** In the order of declaration. Only the initialiser changes it. */
  private static final Map<String, Option<?>> BY_NAME = new LinkedHashMap<>();

  // Where to connect. The defaults of host and dbname depend on other options.
  public static final Option<List<String>> HOST = option("host", null, "PGHOST", HOSTS);
  public static final Option<List<String>> HOSTADDR =
      option("hostaddr", null, "PGHOSTADDR", ADDRESSES);
  public static final Option<List<Integer>> PORT = option("port", "5432", "PGPORT", PORTS);
  public static final Option<String> DBNAME = option("dbname", null, "PGDATABASE", NAME);
  public static final Option<String> USER =
      option("user", System.getProperty("user.name"), "PGUSER", TEXT);
  public static final Option<String> PASSWORD = secret("password", "PGPASSWORD", TEXT);
  public static final Option<String> SERVICE = option("service", null, "PGSERVICE", TEXT);
  public static final Option<String> SERVICEFILE =
      option("servicefile", null, "PGSERVICEFILE", TEXT);
  public static final Option<String> TARGET_SESSION_ATTRS =
      option(
          "target_session_attrs",
          "any",
          "PGTARGETSESSIONATTRS",
          choice(
              "any",
              "read-write",
              "read-only",
              "primary",
              "standby",
              "prefer-standby",
              "prefer-primary"));
  public static final Option<String> LOAD_BALANCE_HOSTS =
      option("load_balance_hosts", "disable", "PGLOADBALANCEHOSTS", choice("disable", "random"));
  public static final Option<Duration> CONNECT_TIMEOUT =
      option("connect_timeout", "10s", "PGCONNECT_TIMEOUT", DURATION);
  public static final Option<Boolean> KEEPALIVES = option("keepalives", "1", null, FLAG);
  public static final Option<Integer> KEEPALIVES_IDLE =
      option("keepalives_idle", null, null, integer(0, MAX_VALUE));
  public static final Option<Integer> KEEPALIVES_INTERVAL =
      option("keepalives_interval", null, null, integer(0, MAX_VALUE));
  public static final Option<Integer> KEEPALIVES_COUNT =
      option("keepalives_count", null, null, integer(0, MAX_VALUE));
  public static final Option<String> MIN_PROTOCOL_VERSION =
      option("min_protocol_version", "3.0", "PGMINPROTOCOLVERSION", PROTOCOL_VERSION);
  public static final Option<String> MAX_PROTOCOL_VERSION =
      option("max_protocol_version", "3.0", "PGMAXPROTOCOLVERSION", PROTOCOL_VERSION);

  // The session.
  public static final Option<String> APPLICATION_NAME =
      option("application_name", null, "PGAPPNAME", TEXT);
  public static final Option<String> FALLBACK_APPLICATION_NAME =
      option("fallback_application_name", null, null, TEXT);
  public static final Option<String> OPTIONS = option("options", null, "PGOPTIONS", TEXT);
  public static final Option<String> TIMEZONE = option("timezone", null, "PGTZ", TEXT);
  public static final Option<String> DATESTYLE = option("datestyle", null, "PGDATESTYLE", TEXT);
  public static final Option<String> GEQO = option("geqo", null, "PGGEQO", TEXT);

  // TLS.
  public static final Option<String> SSLMODE =
      option(
          "sslmode",
          "prefer",
          "PGSSLMODE",
          choice("disable", "allow", "prefer", "require", "verify-ca", "verify-full"));
  public static final Option<String> SSLNEGOTIATION =
      option("sslnegotiation", "postgres", "PGSSLNEGOTIATION", choice("postgres", "direct"));
  public static final Option<String> SSLROOTCERT =
      option("sslrootcert", null, "PGSSLROOTCERT", TEXT);

  public static final Option<String> SSLFACTORY =
      option("sslfactory", "libpq", null, choice("libpq", "java", "nonvalidating"));

  public static final Option<String> SSLCRL = option("sslcrl", null, "PGSSLCRL", TEXT);
  public static final Option<String> SSLCRLDIR = option("sslcrldir", null, "PGSSLCRLDIR", TEXT);
  public static final Option<String> SSLCERT = option("sslcert", null, "PGSSLCERT", TEXT);
  public static final Option<String> SSLKEY = option("sslkey", null, "PGSSLKEY", TEXT);
  public static final Option<String> SSLPASSWORD = secret("sslpassword", null, TEXT);
  public static final Option<String> SSLCERTMODE =
      option("sslcertmode", "allow", "PGSSLCERTMODE", choice("disable", "allow", "require"));
  public static final Option<Boolean> SSLSNI = option("sslsni", "1", "PGSSLSNI", FLAG);
  public static final Option<String> SSL_MIN_PROTOCOL_VERSION =
      option("ssl_min_protocol_version", "TLSv1.2", "PGSSLMINPROTOCOLVERSION", TLS_VERSION);
  public static final Option<String> SSL_MAX_PROTOCOL_VERSION =
      option("ssl_max_protocol_version", null, "PGSSLMAXPROTOCOLVERSION", TLS_VERSION);

  // Authentication.
  public static final Option<String> PASSFILE = option("passfile", null, "PGPASSFILE", TEXT);
  public static final Option<List<String>> REQUIRE_AUTH =
      option("require_auth", null, "PGREQUIREAUTH", AUTH_METHODS);
  public static final Option<String> CHANNEL_BINDING =
      option(
          "channel_binding", "prefer", "PGCHANNELBINDING", choice("disable", "prefer", "require"));
  public static final Option<String> REQUIREPEER =
      option("requirepeer", null, "PGREQUIREPEER", TEXT);
  public static final Option<String> KRBSRVNAME =
      option("krbsrvname", "postgres", "PGKRBSRVNAME", TEXT);
  public static final Option<Boolean> GSSDELEGATION =
      option("gssdelegation", "0", "PGGSSDELEGATION", FLAG);
  public static final Option<Integer> SCRAM_MAX_ITERATIONS =
      option("scram_max_iterations", "1000000", null, integer(1, MAX_VALUE));

  // Limits, which are pgwire's own.
  public static final Option<Integer> STATEMENT_CACHE_SIZE =
      option("statement_cache_size", "256", null, integer(0, MAX_VALUE));
  public static final Option<Duration> QUERY_TIMEOUT = option("query_timeout", "0", null, DURATION);
  public static final Option<Duration> CANCEL_TIMEOUT =
      option("cancel_timeout", "5s", null, DURATION);
  public static final Option<Duration> CLOSE_TIMEOUT =
      option("close_timeout", "5s", null, DURATION);
  public static final Option<String> IO_THREADS =
      option("io_threads", "auto", null, choice("auto", "virtual", "platform"));
  public static final Option<Integer> SUBSCRIPTION_QUEUE_SIZE =
      option("subscription_queue_size", "10000", null, integer(1, MAX_VALUE));
  public static final Option<Integer> MAX_MESSAGE_SIZE =
      option("max_message_size", "1074790400", null, integer(1024, MAX_VALUE)); // 1025 MiB

  // The pool.
  public static final Option<Integer> POOL_MIN_CONNS =
      option("pool_min_conns", "1", null, integer(0, 10_000));

  public static final Option<String> POOL_CONNECT =
      option("pool_connect", "eager", null, choice("eager", "lazy"));

  public static final Option<Integer> POOL_MAX_CONNS =
      option("pool_max_conns", "10", null, integer(1, 10_000));
  public static final Option<Integer> POOL_MAX_WAITERS =
      option("pool_max_waiters", "50000", null, integer(0, 10_000_000));
  public static final Option<Duration> POOL_ACQUIRE_TIMEOUT =
      option("pool_acquire_timeout", "30s", null, DURATION);
  public static final Option<Duration> POOL_MAX_CONN_IDLE_TIME =
      option("pool_max_conn_idle_time", "10min", null, DURATION);
  public static final Option<Duration> POOL_MAX_CONN_LIFETIME =
      option("pool_max_conn_lifetime", "30min", null, DURATION);
  public static final Option<Duration> POOL_HEALTH_CHECK_PERIOD =
      option("pool_health_check_period", "10s", null, DURATION);
  public static final Option<Duration> POOL_HEALTH_CHECK_TIMEOUT =
      option("pool_health_check_timeout", "5s", null, DURATION);
  public static final Option<Duration> POOL_LEAK_THRESHOLD =
      option("pool_leak_threshold", "0", null, DURATION);
  public static final Option<String> POOL_PIPELINING =
      option("pool_pipelining", "reads", null, choice("reads", "all", "off"));
  public static final Option<Boolean> POOL_SHARED_READS =
      option("pool_shared_reads", "0", null, FLAG);
  public static final Option<Boolean> PGBOUNCER = option("pgbouncer", "0", null, FLAG);

  // From libpq, and accepted only with a value that changes nothing, so nobody reads them.
  static {
    option("client_encoding", "UTF8", null, UTF8);
    option(
        "gssencmode",
        "prefer",
        "PGGSSENCMODE",
        choiceWithout(
            "GSSAPI encryption; use sslmode=verify-full", "disable", "prefer", "require"));
    option("gsslib", null, "PGGSSLIB", choiceWithout("SSPI; use gssapi", "gssapi", "sspi"));
    option("sslcompression", null, "PGSSLCOMPRESSION", onlyOff("TLS compression; remove it"));
    option("tcp_user_timeout", null, null, onlyOff("it, since Java cannot; use query_timeout"));
    option("replication", null, null, onlyOff("replication connections"));
    option("sslkeylogfile", null, null, refused("logging TLS keys; remove it"));
    secret("scram_client_key", null, refused(NO_SCRAM_KEYS));
    secret("scram_server_key", null, refused(NO_SCRAM_KEYS));
    option("oauth_issuer", null, null, refused(NO_OAUTH_FLOW));
    option("oauth_client_id", null, null, refused(NO_OAUTH_FLOW));
    secret("oauth_client_secret", null, refused(NO_OAUTH_FLOW));
    option("oauth_scope", null, null, refused(NO_OAUTH_FLOW));
  }

  /** Must follow every declaration. */
  public static final List<Option<?>> ALL = List.copyOf(BY_NAME.values());

  /** Names from other clients, whose spelling is no guide to ours. */
  private static final Map<String, String> SYNONYMS =
      Map.of(
          "database",
          "dbname",
          "db",
          "dbname",
          "username",
          "user",
          "ssl",
          "sslmode",
          "schema",
          "options",
          "currentschema",
          "options",
          "connection_limit",
          "pool_max_conns",
          "pool_timeout",
          "pool_acquire_timeout");

  private OptionTable() {}

  static boolean has(String name) {
    return BY_NAME.containsKey(name);
  }

  public static Option<?> named(String name) {
    Option<?> option = BY_NAME.get(name);
    if (option == null) {
      throw unknown(name, '"' + name + '"');
    }
    return option;
  }

  /** Returns the error for an unknown name, which calls it {@code shown}. */
  static PgException unknown(String name, String shown) {
    String lower = name.toLowerCase(Locale.ROOT);
    Option<?> nearest =
        Collections.min(ALL, comparingInt(option -> distance(lower, option.name())));
    String cure =
        lower.endsWith("schema")
            ? "; to choose a schema, write options=-csearch_path%3Dname"
            : Pasted.hint(name);
    return new PgException(
        "22023",
        "unknown option %s; the nearest known name is \"%s\"%s"
            .formatted(shown, SYNONYMS.getOrDefault(lower, nearest.name()), cure));
  }

  /** Returns the Levenshtein distance. */
  private static int distance(String a, String b) {
    int[] row = new int[b.length() + 1];
    for (int j = 0; j < row.length; j++) {
      row[j] = j;
    }
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j < row.length; j++) {
        int replace = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, 1 + Math.min(row[j], row[j - 1]));
      }
    }
    return row[b.length()];
  }

  private static <T> Option<T> option(
      String name, @Nullable String fallback, @Nullable String variable, OptionType<T> type) {
    return add(new Option<>(name, fallback, variable, type, false));
  }

  private static Option<String> secret(
      String name, @Nullable String variable, OptionType<String> type) {
    return add(new Option<>(name, null, variable, type, true));
  }

  private static <T> Option<T> add(Option<T> option) {
    BY_NAME.put(option.name(), option);
    return option;
  }
}
