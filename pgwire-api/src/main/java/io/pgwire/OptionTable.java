package io.pgwire;

import static io.pgwire.OptionKind.addresses;
import static io.pgwire.OptionKind.authMethods;
import static io.pgwire.OptionKind.choice;
import static io.pgwire.OptionKind.duration;
import static io.pgwire.OptionKind.flag;
import static io.pgwire.OptionKind.hosts;
import static io.pgwire.OptionKind.integer;
import static io.pgwire.OptionKind.name;
import static io.pgwire.OptionKind.off;
import static io.pgwire.OptionKind.ports;
import static io.pgwire.OptionKind.protocolVersion;
import static io.pgwire.OptionKind.refused;
import static io.pgwire.OptionKind.text;
import static io.pgwire.OptionKind.tlsVersion;
import static io.pgwire.OptionKind.utf8;
import static java.lang.Integer.MAX_VALUE;
import static java.util.Comparator.comparingInt;
import static java.util.stream.Collectors.toUnmodifiableMap;

import java.util.Collections;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Every option that pgwire knows, with its default, its environment variable and its kind. */
final class OptionTable {
  /** Stands in an error for the name of an unknown option that follows a secret. */
  static final String HIDDEN = "(not shown: it may be part of a password)";

  private static final String NO_SCRAM_KEYS = "logging in with SCRAM keys; give the password";
  private static final String NO_OAUTH_FLOW =
      "fetching OAuth tokens; remove it and supply the token with PgConfig.Builder.oauthToken";

  static final List<Option> ALL =
      List.of(
          // Where to connect. The defaults of host and dbname depend on other options.
          option("host", null, "PGHOST", hosts()),
          option("hostaddr", null, "PGHOSTADDR", addresses()),
          option("port", "5432", "PGPORT", ports()),
          option("dbname", null, "PGDATABASE", name()),
          option("user", System.getProperty("user.name"), "PGUSER", text()),
          secret("password", "PGPASSWORD", text()),
          option("service", null, "PGSERVICE", text()),
          option("servicefile", null, "PGSERVICEFILE", text()),
          option(
              "target_session_attrs",
              "any",
              "PGTARGETSESSIONATTRS",
              choice("any", "read-write", "read-only", "primary", "standby", "prefer-standby")),
          option(
              "load_balance_hosts", "disable", "PGLOADBALANCEHOSTS", choice("disable", "random")),
          option("connect_timeout", "10s", "PGCONNECT_TIMEOUT", duration()),
          option("keepalives", "1", null, flag()),
          option("keepalives_idle", null, null, integer(0, MAX_VALUE)),
          option("keepalives_interval", null, null, integer(0, MAX_VALUE)),
          option("keepalives_count", null, null, integer(0, MAX_VALUE)),
          option("min_protocol_version", "3.0", "PGMINPROTOCOLVERSION", protocolVersion()),
          option("max_protocol_version", "3.0", "PGMAXPROTOCOLVERSION", protocolVersion()),

          // The session.
          option("application_name", null, "PGAPPNAME", text()),
          option("fallback_application_name", null, null, text()),
          option("options", null, "PGOPTIONS", text()),
          option("timezone", null, "PGTZ", text()),
          option("datestyle", null, "PGDATESTYLE", text()),
          option("geqo", null, "PGGEQO", text()),
          option("client_encoding", "UTF8", null, utf8()),

          // TLS.
          option(
              "sslmode",
              "prefer",
              "PGSSLMODE",
              choice("disable", "allow", "prefer", "require", "verify-ca", "verify-full")),
          option("sslnegotiation", "postgres", "PGSSLNEGOTIATION", choice("postgres", "direct")),
          option("sslrootcert", null, "PGSSLROOTCERT", text()),
          option("sslcrl", null, "PGSSLCRL", text()),
          option("sslcrldir", null, "PGSSLCRLDIR", text()),
          option("sslcert", null, "PGSSLCERT", text()),
          option("sslkey", null, "PGSSLKEY", text()),
          secret("sslpassword", null, text()),
          option("sslcertmode", "allow", "PGSSLCERTMODE", choice("disable", "allow", "require")),
          option("sslsni", "1", "PGSSLSNI", flag()),
          option("ssl_min_protocol_version", "TLSv1.2", "PGSSLMINPROTOCOLVERSION", tlsVersion()),
          option("ssl_max_protocol_version", null, "PGSSLMAXPROTOCOLVERSION", tlsVersion()),

          // Authentication.
          option("passfile", null, "PGPASSFILE", text()),
          option("require_auth", null, "PGREQUIREAUTH", authMethods()),
          option(
              "channel_binding",
              "prefer",
              "PGCHANNELBINDING",
              choice("disable", "prefer", "require")),
          option("requirepeer", null, "PGREQUIREPEER", text()),
          option("krbsrvname", "postgres", "PGKRBSRVNAME", text()),
          option("gssdelegation", "0", "PGGSSDELEGATION", flag()),
          option("scram_max_iterations", "1000000", null, integer(1, MAX_VALUE)),

          // Limits, which are pgwire's own.
          option("statement_cache_size", "256", null, integer(0, MAX_VALUE)),
          option("query_timeout", "0", null, duration()),
          option("cancel_timeout", "5s", null, duration()),
          option("close_timeout", "5s", null, duration()),
          option("subscription_queue_size", "10000", null, integer(1, MAX_VALUE)),
          option("max_message_size", "1074790400", null, integer(1024, MAX_VALUE)), // 1025 MiB

          // The pool.
          option("pool_min_conns", "1", null, integer(0, 10_000)),
          option("pool_max_conns", "10", null, integer(1, 10_000)),
          option("pool_max_waiters", "50000", null, integer(0, 10_000_000)),
          option("pool_acquire_timeout", "30s", null, duration()),
          option("pool_max_conn_idle_time", "10min", null, duration()),
          option("pool_max_conn_lifetime", "30min", null, duration()),
          option("pool_health_check_period", "10s", null, duration()),
          option("pool_health_check_timeout", "5s", null, duration()),
          option("pool_shared_reads", "0", null, flag()),
          option("pgbouncer", "0", null, flag()),

          // From libpq, and refused unless the value asks for nothing.
          option(
              "gssencmode",
              "prefer",
              "PGGSSENCMODE",
              choice("disable", "prefer", "require")
                  .except("require", "GSSAPI encryption; use sslmode=verify-full")),
          option(
              "gsslib",
              null,
              "PGGSSLIB",
              choice("gssapi", "sspi").except("sspi", "SSPI; use gssapi")),
          option("sslcompression", null, "PGSSLCOMPRESSION", off("TLS compression; remove it")),
          option("tcp_user_timeout", null, null, off("it, since Java cannot; use query_timeout")),
          option("replication", null, null, off("replication connections")),
          option("sslkeylogfile", null, null, refused("logging TLS keys; remove it")),
          secret("scram_client_key", null, refused(NO_SCRAM_KEYS)),
          secret("scram_server_key", null, refused(NO_SCRAM_KEYS)),
          option("oauth_issuer", null, null, refused(NO_OAUTH_FLOW)),
          option("oauth_client_id", null, null, refused(NO_OAUTH_FLOW)),
          secret("oauth_client_secret", null, refused(NO_OAUTH_FLOW)),
          option("oauth_scope", null, null, refused(NO_OAUTH_FLOW)));

  private static final Map<String, Option> BY_NAME =
      ALL.stream().collect(toUnmodifiableMap(Option::name, option -> option));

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
          "options");

  private OptionTable() {}

  static boolean has(String name) {
    return BY_NAME.containsKey(name);
  }

  static Option named(String name) {
    Option option = BY_NAME.get(name);
    if (option == null) {
      throw unknown(name, '"' + name + '"');
    }
    return option;
  }

  /** Returns the error for an unknown name, which calls it {@code shown}. */
  static PgException unknown(String name, String shown) {
    String lower = name.toLowerCase(Locale.ROOT);
    Option nearest = Collections.min(ALL, comparingInt(option -> distance(lower, option.name())));
    return new PgException(
        "22023",
        "unknown option %s; the nearest known name is \"%s\""
            .formatted(shown, SYNONYMS.getOrDefault(lower, nearest.name())));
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

  private static Option option(
      String name, @Nullable String fallback, @Nullable String variable, OptionKind kind) {
    return new Option(name, fallback, variable, kind, false);
  }

  private static Option secret(String name, @Nullable String variable, OptionKind kind) {
    return new Option(name, null, variable, kind, true);
  }
}
