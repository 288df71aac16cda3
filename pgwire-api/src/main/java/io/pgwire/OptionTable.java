package io.pgwire;

import static io.pgwire.OptionKind.choice;
import static io.pgwire.OptionKind.integer;
import static io.pgwire.OptionKind.lacking;
import static java.lang.Integer.MAX_VALUE;
import static java.util.Comparator.comparingInt;

import io.pgwire.OptionKind.Form;
import java.util.Collections;
import java.util.HashMap;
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
          option("host", null, "PGHOST", Form.HOSTS),
          option("hostaddr", null, "PGHOSTADDR", Form.ADDRESSES),
          option("port", "5432", "PGPORT", Form.PORTS),
          option("dbname", null, "PGDATABASE", Form.NAME),
          option("user", System.getProperty("user.name"), "PGUSER", Form.TEXT),
          secret("password", "PGPASSWORD", OptionKind.of(Form.TEXT)),
          option("service", null, "PGSERVICE", Form.TEXT),
          option("servicefile", null, "PGSERVICEFILE", Form.TEXT),
          option(
              "target_session_attrs",
              "any",
              "PGTARGETSESSIONATTRS",
              choice("any", "read-write", "read-only", "primary", "standby", "prefer-standby")),
          option(
              "load_balance_hosts", "disable", "PGLOADBALANCEHOSTS", choice("disable", "random")),
          option("connect_timeout", "10s", "PGCONNECT_TIMEOUT", Form.DURATION),
          option("keepalives", "1", null, Form.FLAG),
          option("keepalives_idle", null, null, integer(0, MAX_VALUE)),
          option("keepalives_interval", null, null, integer(0, MAX_VALUE)),
          option("keepalives_count", null, null, integer(0, MAX_VALUE)),
          option("min_protocol_version", "3.0", "PGMINPROTOCOLVERSION", Form.PROTOCOL_VERSION),
          option("max_protocol_version", "3.0", "PGMAXPROTOCOLVERSION", Form.PROTOCOL_VERSION),

          // The session.
          option("application_name", null, "PGAPPNAME", Form.TEXT),
          option("fallback_application_name", null, null, Form.TEXT),
          option("options", null, "PGOPTIONS", Form.TEXT),
          option("timezone", null, "PGTZ", Form.TEXT),
          option("datestyle", null, "PGDATESTYLE", Form.TEXT),
          option("geqo", null, "PGGEQO", Form.TEXT),
          option("client_encoding", "UTF8", null, Form.UTF8),

          // TLS.
          option(
              "sslmode",
              "prefer",
              "PGSSLMODE",
              choice("disable", "allow", "prefer", "require", "verify-ca", "verify-full")),
          option("sslnegotiation", "postgres", "PGSSLNEGOTIATION", choice("postgres", "direct")),
          option("sslrootcert", null, "PGSSLROOTCERT", Form.TEXT),
          option("sslcrl", null, "PGSSLCRL", Form.TEXT),
          option("sslcrldir", null, "PGSSLCRLDIR", Form.TEXT),
          option("sslcert", null, "PGSSLCERT", Form.TEXT),
          option("sslkey", null, "PGSSLKEY", Form.TEXT),
          secret("sslpassword", null, OptionKind.of(Form.TEXT)),
          option("sslcertmode", "allow", "PGSSLCERTMODE", choice("disable", "allow", "require")),
          option("sslsni", "1", "PGSSLSNI", Form.FLAG),
          option(
              "ssl_min_protocol_version", "TLSv1.2", "PGSSLMINPROTOCOLVERSION", Form.TLS_VERSION),
          option("ssl_max_protocol_version", null, "PGSSLMAXPROTOCOLVERSION", Form.TLS_VERSION),

          // Authentication.
          option("passfile", null, "PGPASSFILE", Form.TEXT),
          option("require_auth", null, "PGREQUIREAUTH", Form.AUTH_METHODS),
          option(
              "channel_binding",
              "prefer",
              "PGCHANNELBINDING",
              choice("disable", "prefer", "require")),
          option("requirepeer", null, "PGREQUIREPEER", Form.TEXT),
          option("krbsrvname", "postgres", "PGKRBSRVNAME", Form.TEXT),
          option("gssdelegation", "0", "PGGSSDELEGATION", Form.FLAG),
          option("scram_max_iterations", "1000000", null, integer(1, MAX_VALUE)),

          // Limits, which are pgwire's own.
          option("statement_cache_size", "256", null, integer(0, MAX_VALUE)),
          option("query_timeout", "0", null, Form.DURATION),
          option("cancel_timeout", "5s", null, Form.DURATION),
          option("close_timeout", "5s", null, Form.DURATION),
          option("io_threads", "auto", null, choice("auto", "virtual", "platform")),
          option("subscription_queue_size", "10000", null, integer(1, MAX_VALUE)),
          option("max_message_size", "1074790400", null, integer(1024, MAX_VALUE)), // 1025 MiB

          // The pool.
          option("pool_min_conns", "1", null, integer(0, 10_000)),
          option("pool_max_conns", "10", null, integer(1, 10_000)),
          option("pool_max_waiters", "50000", null, integer(0, 10_000_000)),
          option("pool_acquire_timeout", "30s", null, Form.DURATION),
          option("pool_max_conn_idle_time", "10min", null, Form.DURATION),
          option("pool_max_conn_lifetime", "30min", null, Form.DURATION),
          option("pool_health_check_period", "10s", null, Form.DURATION),
          option("pool_health_check_timeout", "5s", null, Form.DURATION),
          option("pool_leak_threshold", "0", null, Form.DURATION),
          option("pool_pipelining", "reads", null, choice("reads", "all", "off")),
          option("pool_shared_reads", "0", null, Form.FLAG),
          option("pgbouncer", "0", null, Form.FLAG),

          // From libpq, and refused unless the value asks for nothing.
          option(
              "gssencmode",
              "prefer",
              "PGGSSENCMODE",
              lacking(
                  Form.CHOICE,
                  "GSSAPI encryption; use sslmode=verify-full",
                  "disable",
                  "prefer",
                  "require")),
          option(
              "gsslib",
              null,
              "PGGSSLIB",
              lacking(Form.CHOICE, "SSPI; use gssapi", "gssapi", "sspi")),
          option(
              "sslcompression",
              null,
              "PGSSLCOMPRESSION",
              lacking(Form.OFF, "TLS compression; remove it")),
          option(
              "tcp_user_timeout",
              null,
              null,
              lacking(Form.OFF, "it, since Java cannot; use query_timeout")),
          option("replication", null, null, lacking(Form.OFF, "replication connections")),
          option("sslkeylogfile", null, null, lacking(Form.REFUSED, "logging TLS keys; remove it")),
          secret("scram_client_key", null, lacking(Form.REFUSED, NO_SCRAM_KEYS)),
          secret("scram_server_key", null, lacking(Form.REFUSED, NO_SCRAM_KEYS)),
          option("oauth_issuer", null, null, lacking(Form.REFUSED, NO_OAUTH_FLOW)),
          option("oauth_client_id", null, null, lacking(Form.REFUSED, NO_OAUTH_FLOW)),
          secret("oauth_client_secret", null, lacking(Form.REFUSED, NO_OAUTH_FLOW)),
          option("oauth_scope", null, null, lacking(Form.REFUSED, NO_OAUTH_FLOW)));

  private static final Map<String, Option> BY_NAME = byName();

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

  private static Option option(
      String name, @Nullable String fallback, @Nullable String variable, Form form) {
    return option(name, fallback, variable, OptionKind.of(form));
  }

  private static Map<String, Option> byName() {
    Map<String, Option> options = new HashMap<>();
    for (Option option : ALL) {
      options.put(option.name(), option);
    }
    return options;
  }

  private static Option secret(String name, @Nullable String variable, OptionKind kind) {
    return new Option(name, null, variable, kind, true);
  }
}
